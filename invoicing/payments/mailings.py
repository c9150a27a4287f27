"""Who should get a reminder, a notice or an interest note in a bulk issue."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from customers.models import Contract
from gasbilling.common.batches import batches
from invoicing.models import Note
from invoicing.payments.arrears import arrears_of, overdue_accounts
from invoicing.payments.collection import stopped
from invoicing.payments.interest_notes import InterestDue, interest_due, late_payers
from invoicing.payments.letters import last_sent, live_supplies, with_open_complaint
from invoicing.payments.models import InterestOwed
from invoicing.runs.worklists import is_small_firm

# So many documents are issued, and then printed, at a time.
MOST_AT_ONCE = 500


class Addressee(NamedTuple):
    contract: Contract
    amount: Decimal
    days: int | None = None
    last_sent: date | None = None
    has_complaint: bool = False
    problem: str = ""


def _named_contracts() -> QuerySet[Contract]:
    return Contract.objects.select_related("customer").only("number", "seller", "customer__name")


def letter_addressees(
    *, kind: str, today: date, seller_id: int | None, min_days: int, min_amount: Decimal, quiet_days: int
) -> Iterator[Addressee]:
    """Longest overdue first, without those who had such a letter within `quiet_days`."""
    overdue = overdue_accounts(today, seller_id=seller_id, min_days=min_days, min_amount=min_amount, by_age=True)
    quiet_since = today - timedelta(days=quiet_days)
    # The one more tells the page that there are more.
    for ids in batches(overdue, MOST_AT_ONCE + 1):
        sent, complaining = last_sent(ids, kind), with_open_complaint(ids)
        ids = [pk for pk in ids if sent.get(pk, date.min) < quiet_since]
        wanted = _named_contracts().filter(customer__anonymised_on=None)
        if kind == Note.Kind.NOTICE:
            wanted = wanted.filter(pk__in=live_supplies(ids, today).values("contract"))
        contracts = wanted.in_bulk({*ids} - stopped(ids, today).keys())
        for pk, _seller_id, days, amount, _bands in arrears_of([pk for pk in ids if pk in contracts], today):
            yield Addressee(contracts[pk], amount, days, sent.get(pk), pk in complaining)


def interest_addressees(
    *, today: date, seller_id: int | None, due_since: date, min_amount: Decimal, on_unpaid: bool
) -> Iterator[Addressee]:
    """A large firm's list is as workers stored it. The notes themselves are worked out as they are issued."""
    if not is_small_firm():
        yield from _stored_addressees(seller_id, due_since, min_amount, "on_all" if on_unpaid else "on_paid")
        return
    for ids in batches(late_payers(due_since=due_since, today=today), MOST_AT_ONCE):
        sent, complaining = last_sent(ids, Note.Kind.INTEREST), with_open_complaint(ids)
        for due in interest_due(ids, today=today, on_unpaid=on_unpaid):
            contract = due.contract
            is_worth_it = due.problem or (due.total and due.total >= min_amount)
            if is_worth_it and seller_id in (None, contract.seller_id) and not contract.customer.anonymised_on:
                yield Addressee(
                    contract, due.total, None, sent.get(contract.pk), contract.pk in complaining, due.problem
                )


def _stored_addressees(seller_id: int | None, due_since: date, least: Decimal, column: str) -> Iterator[Addressee]:
    worth_it = Q(has_problem=True) | Q((f"{column}__gte", least), (f"{column}__gt", 0))
    owed = InterestOwed.objects.filter(worth_it, last_due__gte=due_since, contract__customer__anonymised_on=None)
    owed = owed.filter(contract__seller=seller_id) if seller_id else owed
    rows = list(owed.order_by("pk").values_list("pk", column, "has_problem")[: MOST_AT_ONCE + 1])
    contracts = _named_contracts().in_bulk([row[0] for row in rows])
    sent, complaining = last_sent(contracts, Note.Kind.INTEREST), with_open_complaint(contracts)
    for pk, amount, has_problem in rows:
        problem = _("An interest rate is missing.") if has_problem else ""
        yield Addressee(contracts[pk], amount, None, sent.get(pk), pk in complaining, problem)


def store_interest(contract_ids: list[int]) -> None:
    today = timezone.localdate()
    late = late_payers(due_since=date.min, today=today, among=contract_ids)
    rows = [
        InterestOwed(
            contract=due.contract,
            on_paid=InterestDue(due.contract, [item for item in due.items if not item.debt.remaining]).total,
            on_all=due.total,
            has_problem=bool(due.problem),
            last_due=max((item.debt.due_date for item in due.items), default=today),
        )
        for due in interest_due(late, today=today, on_unpaid=True)
        if due.total or due.problem
    ]
    stored = InterestOwed.objects.filter(contract__in=contract_ids)
    if rows or stored.exists():
        with transaction.atomic():
            stored.delete()
            InterestOwed.objects.bulk_create(rows)
