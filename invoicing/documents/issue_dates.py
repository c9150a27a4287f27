"""Which day other than today an invoice may bear."""

from datetime import date, timedelta

from django.db.models import Max
from django.utils.translation import gettext as _

from gasbilling.common import formatting
from gasbilling.common.errors import Refusal
from invoicing.documents import hooks
from invoicing.models import NumberSequence

_FURTHEST_BACK = timedelta(days=15)


def last_issue_date(seller_id: int | None, today: date) -> date:
    """Of one seller's invoices and corrections, or of any's."""
    series = NumberSequence.objects.filter(series__in=["FV", "KOR"])
    return min(
        (series.filter(seller=seller_id) if seller_id else series).aggregate(last=Max("last_date"))["last"] or date.min,
        today,
    )


def check_issue_date(day: date, *, seller_id: int | None, through: date, today: date) -> None:
    if day > today:
        raise Refusal(_("That day has not come yet."), field="issue_date")
    limits = [
        (min(through, today), _("An invoice cannot be older than its readings.")),
        (today - _FURTHEST_BACK, _("An invoice can be dated 15 days back at most.")),
        (last_issue_date(seller_id, today), _("Numbers go in order of date.")),
        *(limit for find in hooks.earliest_issue if (limit := find(seller_id, today))),
    ]
    earliest, reason = max(limits)
    if day < earliest:
        message = _("The earliest possible day is %(day)s.") % {"day": formatting.day(earliest)}
        raise Refusal(f"{reason} {message}", field="issue_date")
