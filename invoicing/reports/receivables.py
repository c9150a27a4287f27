"""What customers owed, or had overpaid, at the end of a day."""

from collections import defaultdict
from datetime import date, timedelta
from decimal import Decimal
from heapq import nlargest
from typing import Any, NamedTuple

from django.db.models import Count, Max, Q, QuerySet, Sum

from gasbilling.common.money import ZERO
from invoicing.ledger.models import Balance, Entry, Turnover
from invoicing.reports.models import DayEnd

# The largest balances that are stored with a day's end.
MOST_KEPT = 50
_KEPT = timedelta(days=2 * 366)


class Receivables(NamedTuple):
    # By contract, without those that were settled.
    balances: dict[int, Decimal]

    @property
    def debtors(self) -> int:
        return sum(balance > 0 for balance in self.balances.values())

    @property
    def creditors(self) -> int:
        return len(self.balances) - self.debtors

    @property
    def owed(self) -> Decimal:
        return sum((balance for balance in self.balances.values() if balance > 0), ZERO)

    @property
    def overpaid(self) -> Decimal:
        return self.owed - self.balance

    @property
    def balance(self) -> Decimal:
        return sum(self.balances.values(), ZERO)


def _entries(on: date, seller_id: int | None) -> QuerySet[Entry]:
    entries = Entry.objects.filter(day__lte=on)
    return entries.filter(contract__seller=seller_id) if seller_id else entries


def receivables(*, on: date, seller_id: int | None = None) -> Receivables:
    sums = _entries(on, seller_id).values_list("contract").annotate(balance=Sum("amount"))
    return Receivables(dict(sums.exclude(balance=0)))


def movements(*, on: date, seller_id: int | None = None) -> dict[str, Decimal]:
    """All that was posted up to the day, by kind. It adds up to the balance."""
    stored = Turnover.objects.filter(day__lte=on)
    sums = dict((stored.filter(seller=seller_id) if seller_id else stored).values_list("kind").annotate(Sum("amount")))
    return {kind: sums[kind] for kind in Entry.Kind.values if kind in sums}


class Summary(NamedTuple):
    debtors: int
    owed: Decimal
    creditors: int
    overpaid: Decimal
    # The largest balances, by contract.
    balances: dict[int, Decimal]

    @property
    def balance(self) -> Decimal:
        return self.owed - self.overpaid


def _largest(balances: dict[int, Decimal], count: int) -> dict[int, Decimal]:
    return dict(nlargest(count, balances.items(), key=lambda each: (each[1], -each[0])))


def summary_from_ledger(*, on: date, seller_id: int | None, largest: int) -> Summary:
    whole = receivables(on=on, seller_id=seller_id)
    return Summary(whole.debtors, whole.owed, whole.creditors, whole.overpaid, _largest(whole.balances, largest))


def stored_summary(*, on: date, seller_id: int | None, largest: int) -> Summary | None:
    """None unless what workers stored for that day still holds."""
    rows = Turnover.objects.filter(day__lte=on)
    rows = rows.filter(seller=seller_id) if seller_id else rows
    parts = []
    for seller, day, *postings in rows.values_list("seller").annotate(Max("day"), Count("pk"), Max("pk")):
        kept = DayEnd.objects.filter(seller=seller, day=day).first()
        if not kept or kept.postings != postings or largest > MOST_KEPT:
            return None
        parts.append(kept.summary)
    debtors, owed, creditors, overpaid, balances = ([part[n] for part in parts] for n in range(len(Summary._fields)))
    first = _largest({pk: Decimal(amount) for own in balances for pk, amount in own}, largest)
    return Summary(
        sum(debtors), sum(map(Decimal, owed), ZERO), sum(creditors), sum(map(Decimal, overpaid), ZERO), first
    )


def outdated_day_ends() -> list[DayEnd]:
    """Unsaved and without their summaries, the latest first. The last day needs none: the balances are stored."""
    kept = {row[:2]: row[2] for row in DayEnd.objects.values_list("day", "seller", "postings")}
    by_day = list(Turnover.objects.values_list("day", "seller").annotate(Count("pk"), Max("pk")).order_by("day"))
    so_far: dict[int, list[int]] = defaultdict(lambda: [0, 0])
    outdated = []
    for day, seller_id, count, last in by_day:
        # Rows are only added, so the same count and last id mean the same entries.
        postings = so_far[seller_id] = [so_far[seller_id][0] + count, max(so_far[seller_id][1], last)]
        if by_day[-1][0] - _KEPT <= day < by_day[-1][0] and kept.get((day, seller_id)) != postings:
            outdated.append(DayEnd(day=day, seller_id=seller_id, postings=postings))
    return outdated[::-1]


def keep_day_end(end: DayEnd) -> None:
    """Its postings were read before the ledger, so an entry in between makes it outdated and not wrong."""
    found = summary_from_ledger(on=end.day, seller_id=end.seller_id, largest=MOST_KEPT)
    balances = [[pk, str(amount)] for pk, amount in found.balances.items()]
    figures = [found.debtors, str(found.owed), found.creditors, str(found.overpaid), balances]
    values = {"postings": end.postings, "summary": figures}
    DayEnd.objects.update_or_create(day=end.day, seller_id=end.seller_id, defaults=values)


def summary(*, on: date, seller_id: int | None, largest: int) -> Summary:
    """From the stored balances or, where something was posted after that day, the stored day's end or the ledger."""
    if Turnover.objects.filter(day__gt=on).exists():
        asked: dict[str, Any] = {"on": on, "seller_id": seller_id, "largest": largest}
        return stored_summary(**asked) or summary_from_ledger(**asked)
    stored = Balance.objects.filter(seller=seller_id) if seller_id else Balance.objects.all()
    owing, overpaid = (
        stored.filter(side).aggregate(count=Count("pk"), sum=Sum("amount", default=0))
        for side in (Q(amount__gt=0), Q(amount__lt=0))
    )
    first = dict(stored.order_by("-amount", "pk").values_list("contract", "amount")[:largest])
    return Summary(owing["count"], owing["sum"], overpaid["count"], -overpaid["sum"], first)
