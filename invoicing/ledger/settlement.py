"""Which credit paid which debt. It is derived from the entries each time, so it cannot drift from them."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from gasbilling.common.money import ZERO
from gasbilling.common.workdays import working_day_from
from invoicing.ledger.models import Entry, Link

# Credits that bring no money, and are given for the one debt that they name.
RELIEFS = (Entry.Kind.WRITE_OFF, Entry.Kind.WAIVER, Entry.Kind.MOVE)


class Part(NamedTuple):
    credit: Entry
    amount: Decimal


@dataclass
class Debt:
    entry: Entry
    remaining: Decimal
    paid_by: list[Part] = field(default_factory=list)
    # What corrections of its own invoice took off. They are in `paid_by` too.
    lowered_by: list[Part] = field(default_factory=list)
    # A correction's underpayment falls due with the next invoice, or on its own date if supply ends first.
    uncollected: bool = False
    awaits_invoice: bool = False
    collected_by: Entry | None = None
    moved_from: Entry | None = None

    @property
    def due_date(self) -> date:
        entry = self.collected_by or self.entry
        return entry.due_date or entry.day

    @property
    def origin(self) -> Entry:
        return self.moved_from or self.entry

    @property
    def owed(self) -> Decimal:
        """What was finally owed: a correction's reduction never was, whenever the mistake was found."""
        return self.entry.amount - sum(part.amount for part in self.lowered_by)

    @property
    def justifies_suspension(self) -> bool:
        """Supply may be stopped over this contract's gas and services, not over interest or a refund paid in error."""
        return self.entry.kind in (Entry.Kind.INVOICE, Entry.Kind.CORRECTION, Entry.Kind.NOTE, Entry.Kind.OPENING)

    @property
    def barred_after(self) -> date:
        """The end of the year in which two years pass for a sale, or three otherwise (Civil Code art. 118, 554)."""
        is_sale = self.origin.kind in (Entry.Kind.INVOICE, Entry.Kind.CORRECTION, Entry.Kind.OPENING)
        return date(self.due_date.year + (2 if is_sale else 3), 12, 31)

    def days_overdue(self, today: date) -> int:
        return 0 if self.awaits_invoice else max(0, (today - working_day_from(self.due_date)).days)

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
    # Of write-offs, waivers and moves, what their debt no longer needs, having been lowered or paid since.
    unfounded: list[Part] = field(default_factory=list)
    # By the id of a reversed entry, the debts that took its place.
    heirs: dict[int, list[Debt]] = field(default_factory=dict)

    @property
    def open_debts(self) -> list[Debt]:
        return [debt for debt in self.debts if debt.remaining]


def _pay(debts: Iterable[Debt], credit: Entry, available: Decimal) -> Decimal:
    for debt in debts:
        available = debt.take(credit, available)
    return available


@dataclass
class _StandIn:
    """Keeps a reversed debt's place until the reversal, and hands what it would have got to its replacements."""

    debt: Debt
    remaining: Decimal
    heirs: list[Debt]
    reversal: Entry

    def take(self, credit: Entry, available: Decimal) -> Decimal:
        offered = min(available, self.remaining)
        left = _pay(self.heirs, credit, offered)
        self.remaining = ZERO if left else self.remaining - offered
        return available - offered + left


def _place(waiting: Debt | _StandIn) -> tuple[bool, date]:
    debt = waiting.debt if isinstance(waiting, _StandIn) else waiting
    return debt.uncollected, debt.due_date


class _Replay:
    def __init__(self, entries: Iterable[Entry], links: Sequence[Link], supplied: bool) -> None:
        self.entries = {entry.pk: entry for entry in sorted(entries, key=lambda entry: (entry.day, entry.pk))}
        self.reversals = {entry.reverses_id: entry for entry in self.entries.values() if entry.reverses_id}
        standing = [each for each in self.entries.values() if not each.reverses_id and each.pk not in self.reversals]
        self.debts = {entry.pk: Debt(entry, entry.amount) for entry in standing if entry.amount > 0}
        self.credits = {entry.pk: -entry.amount for entry in standing if entry.amount < 0}
        self.first_of_chain: dict[int, int] = {}
        self.replaced_by: dict[int, list[int]] = defaultdict(list)
        self.stand_ins: dict[int, _StandIn] = {}
        self.forgiven: set[int] = set()
        self.overflow: dict[int, Decimal] = defaultdict(lambda: ZERO)
        for link in links:
            if link.entry_id in self.entries:
                self._note(link, supplied)

    def _note(self, link: Link, supplied: bool) -> None:
        debt = self.debts.get(link.entry_id)
        if link.kind == Link.Kind.CORRECTS and link.target_id:
            self.first_of_chain[link.entry_id] = link.target_id
        elif link.kind == Link.Kind.REPLACES and link.target_id:
            self.replaced_by[link.target_id].append(link.entry_id)
        elif link.kind == Link.Kind.CONTINUES and debt:
            debt.moved_from = link.target
        elif link.kind == Link.Kind.DUE_WITH and debt:
            debt.collected_by = self.entries.get(link.target_id or 0)
            debt.uncollected = not debt.collected_by
            debt.awaits_invoice = debt.uncollected and supplied

    def heirs(self, pk: int) -> list[Debt]:
        """A replacement may have been replaced in its turn."""
        found: set[int] = set()
        waiting = [self.first_of_chain.get(pk, pk)]
        while waiting:
            later = set(self.replaced_by.get(waiting.pop(), ())) - found
            found |= later
            waiting += later
        return [self.debts[heir] for heir in sorted(found) if heir in self.debts]

    def lower_corrected_debts(self) -> None:
        """A reduction comes off the latest increase first, and the invoice last."""
        for pk in sorted(self.credits):
            credit = self.entries[pk]
            if credit.kind != Entry.Kind.CORRECTION or not credit.settles_id:
                continue
            raised = [each for each, first in self.first_of_chain.items() if first == credit.settles_id and each < pk]
            for debt in filter(None, map(self.debts.get, [*sorted(raised, reverse=True), credit.settles_id])):
                if debt.remaining and self.credits[pk]:
                    self.credits[pk] = debt.take(credit, self.credits[pk])
                    debt.lowered_by.append(debt.paid_by[-1])

    def forgive_at_once(self) -> None:
        """A debt waived on the day of its posting takes nothing from an overpayment."""
        for pk, amount in self.credits.items():
            credit = self.entries[pk]
            debt = self.debts.get(credit.settles_id or 0) if credit.kind == Entry.Kind.WAIVER else None
            if debt and (debt.entry.day, debt.remaining) == (credit.day, amount):
                debt.take(credit, amount)
                self.forgiven.add(pk)

    def appoint_stand_ins(self) -> None:
        for pk, entry in self.entries.items() if self.replaced_by else ():
            if entry.amount <= 0 or not (heirs := self.heirs(pk)):
                continue
            if pk in self.reversals:
                self.stand_ins[pk] = _StandIn(Debt(entry, ZERO), entry.amount, heirs, self.reversals[pk])
            elif (debt := self.debts[pk]).lowered_by:
                reversal, amount = debt.lowered_by[-1]
                self.stand_ins[pk] = _StandIn(debt, amount, heirs, reversal)

    def _pay_named(self, credit: Entry, available: Decimal) -> Decimal:
        named = credit.settles_id
        if not named or credit.kind == Entry.Kind.CORRECTION:
            return available
        if named in self.debts:
            available = self.debts[named].take(credit, available)
        if stand_in := self.stand_ins.get(named):
            is_over = (stand_in.reversal.day, stand_in.reversal.pk) < (credit.day, credit.pk)
            available = _pay(stand_in.heirs, credit, available) if is_over else stand_in.take(credit, available)
        self.overflow[named] += available
        return available

    def pay_in_order(self) -> list[Part]:
        """Returns what is left unused."""
        waiting: list[Debt | _StandIn] = []
        unused: deque[Part] = deque()
        for pk, entry in self.entries.items():
            for stand_in in self.stand_ins.values():
                if stand_in.reversal is entry:
                    stand_in.remaining = ZERO
            if pk in self.forgiven:
                continue
            if entry.amount > 0:
                waiting += filter(None, [self.debts.get(pk), self.stand_ins.get(pk)])
                waiting.sort(key=_place)
            elif left := self._pay_named(entry, self.credits.get(pk, ZERO)):
                unused.append(Part(entry, left))
            while waiting and unused:
                credit, available = unused.popleft()
                if left := waiting[0].take(credit, available):
                    unused.appendleft(Part(credit, left))
                if not waiting[0].remaining:
                    waiting.pop(0)
        return list(unused)

    def unfounded(self) -> Iterator[Part]:
        for pk in reversed(self.credits):
            credit = self.entries[pk]
            named = credit.settles_id if credit.kind in RELIEFS else None
            if named and (amount := min(self.overflow[named], -credit.amount)):
                self.overflow[named] -= amount
                yield Part(credit, amount)


def settle(entries: Iterable[Entry], links: Sequence[Link] = (), *, supplied: bool = True) -> Settlement:
    """One contract's account: in order of date, a credit pays the debt that it names, then the oldest due.

    Debts count at their corrected amounts from the start. An entry and its reversal drop out, as if neither had
    been posted. Whatever replaces a reversed debt takes over its payments.
    """
    replay = _Replay(entries, links, supplied)
    replay.lower_corrected_debts()
    replay.forgive_at_once()
    replay.appoint_stand_ins()
    unused = replay.pay_in_order()
    heirs = {pk: stand_in.heirs for pk, stand_in in replay.stand_ins.items()}
    return Settlement(list(replay.debts.values()), unused, list(replay.unfounded()), heirs)
