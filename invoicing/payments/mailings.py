"""Who should get a reminder, a notice or an interest note in a bulk issue."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from customers.models import Contract
from gasbilling.common.batches import batches
from gasbilling.common.db_bulk import in_chunks
from invoicing.models import Note
from invoicing.payments.arrears import arrears_of, overdue_accounts
from invoicing.payments.collection import stopped
from invoicing.payments.interest_notes import interest_due, late_payers
from invoicing.payments.interest_owed import posted_since, work_out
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
    """A large firm's list is as workers stored it, but for those who have paid since. Notes are always worked out."""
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
    for batch in in_chunks(owed, MOST_AT_ONCE + 1):
        changed = InterestOwed.objects.filter(posted_since(but_invoices=True), pk__in=[each.pk for each in batch])
        outdated = set(changed.values_list("pk", flat=True))
        fresh = work_out(outdated, timezone.now())
        rows = [fresh.get(each.pk) if each.pk in outdated else each for each in batch]
        contracts = _named_contracts().in_bulk([each.pk for each in batch])
        sent, complaining = last_sent(contracts, Note.Kind.INTEREST), with_open_complaint(contracts)
        for each in filter(None, rows):
            amount, problem = getattr(each, column), _("An interest rate is missing.") if each.has_problem else ""
            if problem or (amount and amount >= least):
                yield Addressee(contracts[each.pk], amount, None, sent.get(each.pk), each.pk in complaining, problem)
