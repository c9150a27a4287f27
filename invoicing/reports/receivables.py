"""What customers owed, or had overpaid, at the end of a day."""

from datetime import date
from decimal import Decimal
from heapq import nlargest
from typing import Any, NamedTuple

from django.db.models import Count, Max, Min, Q, QuerySet, Sum

from gasbilling.common.money import ZERO
from gasbilling.common.periods import DAY, add_months, month_start
from invoicing.ledger.models import Balance, Entry, Turnover
from invoicing.reports.models import MonthEnd

# The largest balances that are stored with a month's end.
MOST_KEPT = 50
_MONTHS_KEPT = 24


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


def _postings(on: date, seller_id: int | None = None) -> dict[int, list[int]]:
    """By seller. Rows are only added, so the same count and last id mean the same entries."""
    rows = Turnover.objects.filter(day__lte=on)
    rows = rows.filter(seller=seller_id) if seller_id else rows
    return {seller: rest for seller, *rest in rows.values_list("seller").annotate(Count("pk"), Max("pk"))}


def month_end_summary(*, on: date, seller_id: int | None, largest: int) -> Summary | None:
    """None unless what workers stored for that day still holds."""
    kept = {each.seller_id: each for each in MonthEnd.objects.filter(day=on)}
    postings = _postings(on, seller_id) if kept and largest <= MOST_KEPT else {}
    if not postings or any(seller not in kept or kept[seller].postings != own for seller, own in postings.items()):
        return None
    debtors, owed, creditors, overpaid, balances = zip(*(kept[seller].summary for seller in postings), strict=True)
    first = _largest({pk: Decimal(amount) for own in balances for pk, amount in own}, largest)
    return Summary(
        sum(debtors), sum(map(Decimal, owed), ZERO), sum(creditors), sum(map(Decimal, overpaid), ZERO), first
    )


def keep_next_month_end() -> bool:
    """Returns whether one was missing or outdated. The latest come first."""
    span = Turnover.objects.aggregate(first=Min("day"), last=Max("day"))
    if not span["first"]:
        return False
    kept = {row[:2]: row[2] for row in MonthEnd.objects.values_list("day", "seller", "postings")}
    for back in range(_MONTHS_KEPT):
        day = add_months(month_start(span["last"]), -back) - DAY
        # They are read before the ledger, so an entry posted in between makes the result outdated and not wrong.
        for seller_id, postings in _postings(day).items() if day >= span["first"] else ():
            if kept.get((day, seller_id)) != postings:
                found = summary_from_ledger(on=day, seller_id=seller_id, largest=MOST_KEPT)
                balances = [[pk, str(amount)] for pk, amount in found.balances.items()]
                own = [found.debtors, str(found.owed), found.creditors, str(found.overpaid), balances]
                values = {"postings": postings, "summary": own}
                MonthEnd.objects.update_or_create(day=day, seller_id=seller_id, defaults=values)
                return True
    return False


def summary(*, on: date, seller_id: int | None, largest: int) -> Summary:
    """From the stored balances or, where something was posted after that day, the month's end or the ledger."""
    if Turnover.objects.filter(day__gt=on).exists():
        asked: dict[str, Any] = {"on": on, "seller_id": seller_id, "largest": largest}
        return month_end_summary(**asked) or summary_from_ledger(**asked)
    stored = Balance.objects.filter(seller=seller_id) if seller_id else Balance.objects.all()
    owing, overpaid = (
        stored.filter(side).aggregate(count=Count("pk"), sum=Sum("amount", default=0))
        for side in (Q(amount__gt=0), Q(amount__lt=0))
    )
    first = dict(stored.order_by("-amount", "pk").values_list("contract", "amount")[:largest])
    return Summary(owing["count"], owing["sum"], overpaid["count"], -overpaid["sum"], first)
