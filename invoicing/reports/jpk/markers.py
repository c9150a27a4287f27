from datetime import date

from django.db.models import Count, Q

from gasbilling.common.periods import Period
from invoicing.reports.scope import issued


def marker_counts(*, seller_id: int, month: date) -> dict[str, int]:
    """How many rows each marker will have, and how many of the BFK ones are of buyers with a NIP."""
    outside, unnumbered = Q(registration=None), Q(registration__ksef_number="")
    return issued(period=Period.month_of(month), seller_id=seller_id).aggregate(
        NrKSeF=Count("pk", filter=Q(registration__ksef_number__gt="")),
        BFK=Count("pk", filter=outside),
        DI=Count("pk", filter=unnumbered & Q(registration__during_failure=False)),
        OFF=Count("pk", filter=unnumbered & Q(registration__during_failure=True)),
        businesses_outside=Count("pk", filter=outside & ~Q(buyer_nip="")),
    )
