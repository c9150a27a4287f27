"""Which invoices a report covers, and their stored sums. Every report goes by the date of issue, as VAT's does."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple, TypeVar

from django.db.models import F, Max, QuerySet, Sum

from gasbilling.common.periods import DAY, Period, month_start
from invoicing.models import Invoice, NumberSequence
from invoicing.reports.models import Piece

T = TypeVar("T")
# Fewer invoices than this are summed faster than anybody notices.
_WORTH_KEEPING = 100
_MOST_IN_A_PIECE = 25_000


class Kept(NamedTuple):
    """How a summary turns into rows of text, and back."""

    name: str
    to_rows: Callable[[Any], Iterable[Sequence[object]]]
    from_rows: Callable[[list[list[str]]], Any]


KEPT: dict[Callable[[QuerySet[Invoice]], Any], Kept] = {}


def issued(*, period: Period, seller_id: int | None) -> QuerySet[Invoice]:
    invoices = Invoice.objects.filter(issue_date__range=period)
    # Given one seller by equality, SQLite walks all that seller's invoices in place of the period's.
    return invoices.filter(seller__gte=seller_id, seller__lte=seller_id) if seller_id else invoices


def _sellers() -> list[int]:
    return list(NumberSequence.objects.order_by("seller").values_list("seller", flat=True).distinct())


def _after(days: Period, seller_id: int, newest: int) -> list[int]:
    """There are few of them: the rest is in pieces."""
    # Day by day the index can be entered at the id. A range of days would be read whole.
    each_day = [days.first + n * DAY for n in range(days.days)]
    later = Invoice.objects.filter(issue_date__in=each_day, pk__gt=newest).alias(of_seller=F("seller") + 0)
    return sorted(later.filter(of_seller=seller_id).values_list("pk", flat=True))


def by_month(
    summarise: Callable[[QuerySet[Invoice]], T], *, period: Period, seller_id: int | None
) -> Iterator[tuple[date, T]]:
    """Summaries that add up to each month's: the stored pieces, and one of the invoices issued since."""
    kept, sellers = KEPT.get(summarise), [seller_id] if seller_id else _sellers()
    whole = [days.first for days in period.by_month() if days == Period.month_of(days.first)]
    newest: dict[tuple[date, int], int] = defaultdict(int)
    if kept:
        pieces = Piece.objects.filter(month__in=whole, seller__in=sellers).order_by("newest")
        for month, seller, last, rows in pieces.values_list("month", "seller", "newest", f"sums__{kept.name}"):
            newest[month, seller] = last
            yield month, kept.from_rows(rows)
    for days in period.by_month():
        for seller in sellers:
            if ids := _after(days, seller, newest[days.first, seller]):
                # An invoice issued while the report is being made must not get into one of its sums and miss another.
                yield month_start(days.first), summarise(Invoice.objects.filter(pk__in=ids))


def keep_piece(month: Period, seller_id: int) -> bool:
    """Returns whether there was one worth keeping."""
    after = Piece.objects.filter(month=month.first, seller=seller_id).aggregate(last=Max("newest", default=0))["last"]
    if len(ids := _after(month, seller_id, after)[:_MOST_IN_A_PIECE]) < _WORTH_KEEPING:
        return False
    invoices = Invoice.objects.filter(pk__in=ids)
    sums = {kept.name: [list(map(str, row)) for row in kept.to_rows(own(invoices))] for own, kept in KEPT.items()}
    piece = Piece(seller_id=seller_id, month=month.first, after=after, newest=ids[-1], sums=sums)
    Piece.objects.bulk_create([piece], ignore_conflicts=True)
    return True


def keep_next_piece() -> bool:
    return any(
        keep_piece(month, seller_id)
        for seller_id, year in NumberSequence.objects.order_by("-year").values_list("seller", "year").distinct()
        for month in Period(date(year, 1, 1), date(year, 12, 31)).by_month()
    )


def daily_net(period: Period) -> list[tuple[date, Decimal]]:
    """Sums by day of issue, where a day may come twice."""
    return [row for _month, rows in by_month(_net_by_day, period=period, seller_id=None) for row in rows]


def _net_by_day(invoices: QuerySet[Invoice]) -> list[tuple[date, Decimal]]:
    return list(invoices.values_list("issue_date").annotate(Sum("net")))


KEPT[_net_by_day] = Kept("net", list, lambda rows: [(date.fromisoformat(day), Decimal(net)) for day, net in rows])
