"""Who should get a reminder, a notice or an interest note in a bulk issue."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from customers.models import Contract
from gasbilling.common.batches import batches
from invoicing.models import Note
from invoicing.payments.arrears import debtors
from invoicing.payments.collection import stopped
from invoicing.payments.interest_notes import interest_due, late_payers
from invoicing.payments.letters import last_sent, live_supplies, with_open_complaint

# So many documents are issued, and then printed, at a time.
MOST_AT_ONCE = 500


class Addressee(NamedTuple):
    contract: Contract
    amount: Decimal
    days: int | None = None
    last_sent: date | None = None
    has_complaint: bool = False
    problem: str = ""


def letter_addressees(
    *, kind: str, today: date, seller_id: int | None, min_days: int, min_amount: Decimal, quiet_days: int
) -> Iterator[Addressee]:
    """Longest overdue first, without those who had such a letter within `quiet_days`."""
    overdue = [
        each
        for each in debtors(today=today)
        if each.days >= min_days and each.overdue >= min_amount and seller_id in (None, each.seller_id)
    ]
    quiet_since = today - timedelta(days=quiet_days)
    for batch in batches(sorted(overdue, key=lambda each: (-each.days, each.contract_id)), MOST_AT_ONCE):
        ids = [each.contract_id for each in batch]
        sent, complaining = last_sent(ids, kind), with_open_complaint(ids)
        wanted = Contract.objects.select_related("customer").filter(customer__anonymised_on=None)
        if kind == Note.Kind.NOTICE:
            wanted = wanted.filter(pk__in=live_supplies(ids, today).values("contract"))
        contracts = wanted.in_bulk({*ids} - stopped(ids, today).keys())
        for pk, _seller_id, days, amount, _bands in batch:
            if pk in contracts and sent.get(pk, date.min) < quiet_since:
                yield Addressee(contracts[pk], amount, days, sent.get(pk), pk in complaining)


def interest_addressees(
    *, today: date, seller_id: int | None, due_since: date, min_amount: Decimal, on_unpaid: bool
) -> Iterator[Addressee]:
    for ids in batches(late_payers(due_since=due_since, today=today), MOST_AT_ONCE):
        sent, complaining = last_sent(ids, Note.Kind.INTEREST), with_open_complaint(ids)
        for due in interest_due(ids, today=today, on_unpaid=on_unpaid):
            contract = due.contract
            is_worth_it = due.problem or (due.total and due.total >= min_amount)
            if is_worth_it and seller_id in (None, contract.seller_id) and not contract.customer.anonymised_on:
                yield Addressee(
                    contract, due.total, None, sent.get(contract.pk), contract.pk in complaining, due.problem
                )
