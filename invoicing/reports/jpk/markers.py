from datetime import date

from django.db.models import Count, Q, QuerySet

from gasbilling.common.periods import Period
from invoicing.models import Invoice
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


def unnumbered(*, seller_id: int, month: date) -> QuerySet[Invoice]:
    """The rows marked DI or OFF. A DI row calls for an amended file once it has its number."""
    return issued(period=Period.month_of(month), seller_id=seller_id).filter(registration__ksef_number="")


def upward_corrections(*, seller_id: int, month: date) -> QuerySet[Invoice]:
    """They are in their own month. Where the cause was there from the start, they belong in the original's."""
    invoices = issued(period=Period.month_of(month), seller_id=seller_id)
    return invoices.filter(vat__gt=0, corrects__issue_date__lt=month).select_related("corrects")
