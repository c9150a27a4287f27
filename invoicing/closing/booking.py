"""The month in which an entry is booked: that of its date or, where that was closed by then, the first open one."""

from datetime import date

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from gasbilling.common.periods import add_months, month_end, month_start
from invoicing.closing.models import Month
from invoicing.ledger.models import Entry


def closed_months(seller_id: int) -> QuerySet[Month]:
    return Month.objects.filter(seller=seller_id, closed_at__isnull=False).order_by("first_day")


def open_from(seller_id: int) -> date:
    """Months close in order, and the first closing covers all before it."""
    latest = closed_months(seller_id).last()
    return add_months(latest.first_day, 1) if latest else date.min


def booking_month(seller_id: int, day: date) -> date:
    return max(month_start(day), open_from(seller_id))


def _last_entry(seller_id: int, month: date) -> int | None:
    return closed_months(seller_id).filter(first_day__gte=month).values_list("last_entry_id", flat=True).first()


def booked_in(seller_id: int, month: date) -> QuerySet[Entry]:
    booked = Q(day__range=(month, month_end(month)))
    own, before = (_last_entry(seller_id, each) for each in (month, add_months(month, -1)))
    if before is not None:
        booked |= Q(day__lt=month, pk__gt=before)
    entries = Entry.objects.filter(booked, contract__seller=seller_id)
    return entries if own is None else entries.filter(pk__lte=own)


def earliest_issue(seller_id: int | None, today: date) -> tuple[date, str] | None:
    closed = closed_months(seller_id) if seller_id else Month.objects.exclude(closed_at=None).order_by("first_day")
    latest = closed.last()
    return (add_months(latest.first_day, 1), _("The month before is closed.")) if latest else None
