"""Debts written off, interest waived, and balances moved. Each is a ledger entry, and is undone by reversing it."""

from collections.abc import Collection, Iterable
from datetime import date
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Sum
from django.utils.translation import gettext as _

from customers.locks import lock_contracts
from customers.models import Contract
from gasbilling.common.errors import Refusal
from invoicing.ledger import services as ledger
from invoicing.ledger.models import Entry, Link, OpenItem
from invoicing.ledger.selectors import settlements, usable_balances
from invoicing.ledger.settlement import Debt
from invoicing.payments.interest_notes import charge, interest_due

Kind = Entry.Kind


def _credits(debts: Iterable[Debt], kind: str, reason: str, today: date, user: User | None) -> list[Entry]:
    common = {"kind": kind, "day": today, "description": reason, "created_by": user}
    return [Entry(contract_id=d.entry.contract_id, amount=-d.remaining, settles=d.entry, **common) for d in debts]


def _post(entries: list[Entry]) -> list[Entry]:
    if not entries:
        raise Refusal(_("Nothing of that kind is owed."))
    ledger.post_many(entries)
    return entries


def _open_debts(contract_ids: Collection[int]) -> list[Debt]:
    lock_contracts(contract_ids)
    return [debt for account in settlements(contract_ids).values() for debt in account.open_debts]


@transaction.atomic
def write_off(
    *, contract: Contract, debt_ids: Collection[int], reason: str, today: date, user: User | None
) -> list[Entry]:
    debts = [debt for debt in _open_debts([contract.pk]) if debt.entry.pk in debt_ids]
    return _post(_credits(debts, Kind.WRITE_OFF, reason, today, user))


def small_balances(*, most: Decimal, today: date) -> list[tuple[int, Decimal]]:
    """The contracts that owe no more than this in all, and all of it overdue."""
    current = OpenItem.objects.filter(due_date__gte=today).values("contract")
    accounts = OpenItem.objects.exclude(contract__in=current).values_list("contract").annotate(total=Sum("remaining"))
    return list(accounts.filter(total__lte=most).order_by("contract"))


@transaction.atomic
def write_off_small(*, most: Decimal, reason: str, today: date, user: User | None) -> list[Entry]:
    lock_contracts(pk for pk, _total in small_balances(most=most, today=today))
    debts = _open_debts([pk for pk, _total in small_balances(most=most, today=today)])
    return _post(_credits(debts, Kind.WRITE_OFF, reason, today, user))


@transaction.atomic
def waive_interest(*, contract: Contract, reason: str, today: date, user: User | None) -> list[Entry]:
    """All of it up to today. What no note has charged is charged first, so that the books show what was given up."""
    lock_contracts([contract.pk])
    (due,) = interest_due([contract.pk], today=today, on_unpaid=True)
    if due.problem:
        raise Refusal(due.problem)
    issued = charge([due], today=today, user=user, remark="Odsetki z tej noty zostały umorzone.") if due.total else []
    debts = [debt for debt in _open_debts([contract.pk]) if debt.origin.kind == Kind.INTEREST]
    entries = _credits(
        [debt for debt in debts if debt.entry.document not in set(map(str, issued))], Kind.WAIVER, reason, today, user
    )
    for note in issued:
        # In full, though an overpayment may have gone to it at once.
        entries += _credits(
            [Debt(Entry.objects.get(document=note.number), note.amount)], Kind.WAIVER, reason, today, user
        )
    return _post(entries)


@transaction.atomic
def move_balance(*, contract: Contract, to: Contract, reason: str, today: date, user: User | None) -> list[Entry]:
    """The whole overpayment, or all the open debts, each keeping its due date."""
    if to == contract or (to.customer_id, to.seller_id) != (contract.customer_id, contract.seller_id):
        raise Refusal(_("Choose another contract of the same customer and seller."), field="to")
    lock_contracts([contract.pk, to.pk])
    debts = _open_debts([contract.pk])
    leaving = _credits(debts, Kind.MOVE, reason, today, user)
    common = {"kind": Kind.MOVE, "day": today, "description": reason, "created_by": user}
    if (held := usable_balances([contract.pk])[contract.pk]) < 0:
        leaving = [Entry(contract=contract, amount=-held, **common)]
    due_dates = [debt.due_date for debt in debts] or [None] * len(leaving)  # type: ignore[list-item]
    arriving = [
        Entry(contract=to, amount=-e.amount, due_date=due, **common) for e, due in zip(leaving, due_dates, strict=True)
    ]
    _post([*leaving, *arriving])
    ledger.link(Link.Kind.MIRRORS, [*zip(leaving, arriving, strict=True), *zip(arriving, leaving, strict=True)])
    ledger.link(Link.Kind.CONTINUES, [(entry, debt.origin) for entry, debt in zip(arriving, debts, strict=False)])
    return arriving
