"""Which credit paid which debt. It is derived from the entries each time, so it cannot drift from them."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from invoicing.ledger.models import Entry


class Part(NamedTuple):
    credit: Entry
    amount: Decimal


@dataclass
class Debt:
    entry: Entry
    remaining: Decimal
    paid_by: list[Part] = field(default_factory=list)

    @property
    def due_date(self) -> date:
        return self.entry.due_date or self.entry.day

    def take(self, credit: Entry, available: Decimal) -> Decimal:
        """Pays what it can of this debt, and returns what is left of the credit."""
        amount = min(available, self.remaining)
        if amount:
            self.remaining -= amount
            self.paid_by.append(Part(credit, amount))
        return available - amount


@dataclass
class Settlement:
    debts: list[Debt]
    # Credits that no debt has used: the overpayment.
    unused: list[Part]

    @property
    def open_debts(self) -> list[Debt]:
        return [debt for debt in self.debts if debt.remaining]


def settle(entries: Iterable[Entry]) -> Settlement:
    """One contract's account: in order of date, a credit pays the debt that it names, then the oldest due.

    An entry and its reversal drop out, as if neither had been posted.
    """
    ordered = sorted(entries, key=lambda entry: (entry.day, entry.pk))
    reversed_ids = {entry.reverses_id for entry in ordered}
    standing = [entry for entry in ordered if not entry.reverses_id and entry.pk not in reversed_ids]
    debts = {entry.pk: Debt(entry, entry.amount) for entry in standing if entry.amount > 0}
    waiting: list[Debt] = []
    unused: deque[Part] = deque()
    for entry in standing:
        if entry.amount > 0:
            waiting.append(debts[entry.pk])
            waiting.sort(key=lambda debt: debt.due_date)
        elif entry.amount < 0:
            named = debts.get(entry.settles_id) if entry.settles_id else None
            if left := named.take(entry, -entry.amount) if named else -entry.amount:
                unused.append(Part(entry, left))
        while waiting and unused:
            credit, available = unused.popleft()
            if left := waiting[0].take(credit, available):
                unused.appendleft(Part(credit, left))
            if not waiting[0].remaining:
                waiting.pop(0)
    return Settlement(list(debts.values()), list(unused))
