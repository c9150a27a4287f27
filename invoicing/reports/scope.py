"""Which invoices a report covers. Every report goes by the date of issue, as the VAT register does."""

from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal
from typing import TypeVar

from django.core.cache import cache
from django.db.models import Count, Max, QuerySet, Sum

from gasbilling.common.periods import Period, month_start
from invoicing.models import Invoice

T = TypeVar("T")
_KEPT_SECONDS = 24 * 3600
# Fewer invoices than this are summed faster than anybody notices.
_WORTH_KEEPING = 2000
# More than all workers can have uncommitted at once, so that nothing turns up later below the latest block but one.
_BLOCK = 10_000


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


def daily_net(period: Period) -> list[tuple[date, Decimal]]:
    """Sums by day of issue, where a day may come twice. Those of all but the latest invoices are kept, and added to."""
    newest = Invoice.objects.aggregate(newest=Max("pk", default=0))["newest"]
    settled = max(0, newest // _BLOCK - 1) * _BLOCK
    key = f"daily-net:{period.first}:{period.last}"
    summed, sums = cache.get(key, (0, []))
    if not 0 < summed <= settled:
        sums = _net_by_day(issued(period=period, seller_id=None).filter(pk__lte=settled))
    elif summed < settled:
        sums += _net_by_day(Invoice.objects.filter(pk__range=(summed + 1, settled)))
    if summed != settled:
        cache.set(key, (settled, sums), _KEPT_SECONDS)
    sums += _net_by_day(Invoice.objects.filter(pk__range=(settled + 1, newest)))
    return [(day, net) for day, net in sums if period.holds(day)]


def _net_by_day(invoices: QuerySet[Invoice]) -> list[tuple[date, Decimal]]:
    return list(invoices.values_list("issue_date").annotate(Sum("net")))
