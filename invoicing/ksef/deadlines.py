"""The last day for sending an offline invoice (VAT Act art. 106nda, 106nh and 106nf)."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction

from gasbilling.common.workdays import working_days_after
from invoicing.ksef.models import PENDING, Outage
from invoicing.models import Registration

_DAYS_AFTER_A_FAILURE = 7


def deadline(issued_on: date, outages: Sequence[Outage]) -> date | None:
    """The next working day, unless an outage moves it. None while that outage lasts. Outages come in date order."""
    last = working_days_after(issued_on, 1)
    for outage in outages:
        failure = outage.kind == Outage.Kind.FAILURE
        # A failure also extends a term that is still running when it starts.
        if outage.covers(issued_on) or (failure and issued_on < outage.first_day <= last):
            if outage.last_day is None:
                return None
            last = max(last, working_days_after(outage.last_day, _DAYS_AFTER_A_FAILURE if failure else 1))
    return last


def failures() -> list[Outage]:
    return list(Outage.objects.filter(kind=Outage.Kind.FAILURE))


@transaction.atomic
def save_outage(*, outage: Outage) -> None:
    outage.save()
    _mark_failures()


@transaction.atomic
def delete_outage(*, outage: Outage) -> None:
    outage.delete()
    _mark_failures()


def _mark_failures() -> None:
    """An announcement often comes after the invoices that it concerns."""
    unnumbered = Registration.objects.filter(invoice__filing__state__in=PENDING)
    unnumbered.filter(during_failure=True).update(during_failure=False)
    for failure in failures():
        days = (failure.first_day, failure.last_day or date.max)
        unnumbered.filter(invoice__issue_date__range=days).update(during_failure=True)
