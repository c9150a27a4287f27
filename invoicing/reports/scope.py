"""Which invoices a report covers. Every report goes by the date of issue, as the VAT register does."""

from collections.abc import Callable, Iterator
from datetime import date
from typing import TypeVar

from django.core.cache import cache
from django.db.models import Count, Max, QuerySet

from gasbilling.common.periods import Period, month_start
from invoicing.models import Invoice

T = TypeVar("T")
_KEPT_SECONDS = 24 * 3600
# Fewer invoices than this are summed faster than anybody notices.
_WORTH_KEEPING = 2000


def issued(*, period: Period, seller_id: int | None) -> QuerySet[Invoice]:
    invoices = Invoice.objects.filter(issue_date__range=period)
    return invoices.filter(seller=seller_id) if seller_id else invoices


def by_month(
    summarise: Callable[[QuerySet[Invoice]], T], *, period: Period, seller_id: int | None
) -> Iterator[tuple[date, T]]:
    """A summary of each month that has invoices. They never change, so it is kept until the month gains one."""
    for days in period.by_month():
        invoices = issued(period=days, seller_id=seller_id)
        count, newest = invoices.aggregate(count=Count("pk"), newest=Max("pk")).values()
        if not count:
            continue
        # An invoice issued while the report is being made must not get into one of its sums and miss another.
        invoices = invoices.filter(pk__lte=newest)
        if count < _WORTH_KEEPING:
            yield month_start(days.first), summarise(invoices)
            continue
        key = (
            f"report:{summarise.__module__}.{summarise.__name__}:{seller_id}:{days.first}:{days.last}:{count}:{newest}"
        )
        if (summary := cache.get(key)) is None:
            summary = summarise(invoices)
            cache.set(key, summary, _KEPT_SECONDS)
        yield month_start(days.first), summary
