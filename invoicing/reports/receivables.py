"""What customers owed, or had overpaid, at the end of a day."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Count, Q, QuerySet, Sum

from gasbilling.common.money import ZERO
from invoicing.ledger.models import Balance, Entry, Turnover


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


def summary(*, on: date, seller_id: int | None, largest: int) -> Summary:
    """From the stored balances, unless something was posted after that day."""
    if Turnover.objects.filter(day__gt=on).exists():
        whole = receivables(on=on, seller_id=seller_id)
        first = dict(sorted(whole.balances.items(), key=lambda each: -each[1])[:largest])
        return Summary(whole.debtors, whole.owed, whole.creditors, whole.overpaid, first)
    stored = Balance.objects.filter(seller=seller_id) if seller_id else Balance.objects.all()
    owing, overpaid = (
        stored.filter(side).aggregate(count=Count("pk"), sum=Sum("amount", default=0))
        for side in (Q(amount__gt=0), Q(amount__lt=0))
    )
    first = dict(stored.order_by("-amount").values_list("contract", "amount")[:largest])
    return Summary(owing["count"], owing["sum"], overpaid["count"], -overpaid["sum"], first)
