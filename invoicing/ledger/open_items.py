"""The stored summary of unpaid debts. It changes in the transaction that posts, so it is never behind."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple, Protocol

from django.db.models import (
    Case,
    Count,
    Exists,
    Max,
    Min,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    Sum,
    TextChoices,
    Value,
    When,
)
from django.db.models.functions import Coalesce
from django.utils.translation import pgettext_lazy

from gasbilling.common.batches import batches
from gasbilling.common.db_bulk import insert_rows
from gasbilling.common.db_fields import MoneyField
from gasbilling.common.money import ZERO
from gasbilling.common.workdays import working_day_from
from invoicing.ledger import hooks, totals
from invoicing.ledger.models import Entry, OpenItem
from invoicing.ledger.selectors import settlements, supplied_since
from invoicing.ledger.settlement import Settlement

_CHUNK = 500
_FEW_ITEMS = 8000


class Row(NamedTuple):
    entry: int
    contract: int
    document: str | None
    day: date
    remaining: Decimal
    part_paid: bool
    due_date: date
    awaits_invoice: bool


class Posted(Protocol):
    """An entry, or only these of its columns."""

    id: int
    contract_id: int
    kind: str
    day: date
    due_date: date | None
    amount: Decimal
    document: str | None
    reverses_id: int | None


def _row(entry: Posted, remaining: Decimal, owed: Decimal, due_date: date, awaits: bool = False) -> Row:
    due = working_day_from(due_date)
    return Row(entry.id, entry.contract_id, entry.document, entry.day, remaining, remaining < owed, due, awaits)


def rows_of(account: Settlement) -> Iterator[Row]:
    return (_row(debt.entry, debt.remaining, debt.owed, debt.due_date, debt.uncollected) for debt in account.open_debts)


def refresh(contract_ids: Iterable[int]) -> None:
    """Settles the accounts anew. The caller has locked them."""
    for batch in batches(sorted(contract_ids), _CHUNK):
        accounts = settlements(batch)
        OpenItem.objects.filter(contract__in=batch).delete()
        insert_rows(OpenItem, Row._fields, (row for account in accounts.values() for row in rows_of(account)))
        for hook in hooks.after_settling:
            hook(accounts)


def follow(posted: Iterable[Posted], *, linked: Collection[int] = ()) -> None:
    """Takes in new entries. The next invoice and its timely payment, nearly all there are, need no replay.

    `linked` are contracts whose links have changed too.
    """
    new: dict[int, list[Posted]] = defaultdict(list)
    for entry in posted:
        new[entry.contract_id].append(entry)
    totals.follow([entry for own in new.values() for entry in own])
    replayed = set(linked)
    for batch in batches(new.keys() - replayed):
        billed = {pk: new[pk][0] for pk in batch if _is_one_coming_debt(new[pk])}
        paying = {pk: new[pk] for pk in batch if all(map(_is_payment, new[pk]))}
        replayed |= set(batch) - _add_latest(billed) - _clear_paid_on_time(paying)
    refresh(replayed)


def _is_one_coming_debt(entries: list[Posted]) -> bool:
    entry, *others = entries
    return not others and entry.amount > 0 and entry.due_date is not None and entry.due_date >= entry.day


def _is_payment(entry: Posted) -> bool:
    return entry.kind == Entry.Kind.PAYMENT and entry.amount < 0 and not entry.reverses_id


def _totals(contract_ids: Collection[int], latest: Max) -> QuerySet[Any]:
    entries = Entry.objects.filter(contract__in=contract_ids)
    return entries.values_list("contract").annotate(balance=Sum("amount"), latest=latest)


def _add_latest(debts: dict[int, Posted]) -> set[int]:
    """The last entry of an account changes no earlier debt, and any overpayment goes to it."""
    done, rows = set(), []
    for pk, balance, last_day in _totals(debts, Max("day")):
        entry = debts[pk]
        if entry.day >= last_day:
            done.add(pk)
            if balance > 0:
                rows.append(_row(entry, min(balance, entry.amount), entry.amount, entry.due_date or entry.day))
    insert_rows(OpenItem, Row._fields, rows)
    return done


def _clear_paid_on_time(payments: dict[int, list[Posted]]) -> set[int]:
    items = OpenItem.objects.filter(contract__in=payments)
    first_due = dict(items.values_list("contract").annotate(Min("due_date")))
    done = {
        pk
        for pk, balance, last_credit in _totals(payments, Max("day", filter=Q(amount__lt=0)))
        if balance <= 0 and all(last_credit == each.day <= first_due.get(pk, date.max) for each in payments[pk])
    }
    OpenItem.objects.filter(contract__in=done).delete()
    return done


def is_overdue(today: date) -> Q:
    """A condition on open items."""
    supplied = Q(Exists(supplied_since(today).filter(contract=OuterRef("contract"))))
    return Q(due_date__lt=today) & (Q(awaits_invoice=False) | ~supplied)


class PaymentState(TextChoices):
    # Nothing is left to pay, whether by a payment, a correction or a write-off.
    PAID = "paid", pgettext_lazy("payment state", "settled")
    PART_PAID = "part_paid", pgettext_lazy("payment state", "part paid")
    UNPAID = "unpaid", pgettext_lazy("payment state", "unpaid")
    OVERDUE = "overdue", pgettext_lazy("payment state", "overdue")


def _items_with_state(today: date) -> QuerySet[Any]:
    state = Case(
        When(is_overdue(today), then=Value(PaymentState.OVERDUE.value)),
        When(part_paid=True, then=Value(PaymentState.PART_PAID.value)),
        default=Value(PaymentState.UNPAID.value),
    )
    return OpenItem.objects.exclude(document=None).annotate(state=state)


def with_payment_state(documents: QuerySet[Any], today: date) -> QuerySet[Any]:
    """Invoices or notes, each with `left_to_pay` and `payment_state`."""
    item = _items_with_state(today).filter(document=OuterRef("number"))
    return documents.annotate(
        left_to_pay=Coalesce(Subquery(item.values("remaining")[:1]), Value(ZERO, MoneyField())),
        payment_state=Coalesce(Subquery(item.values("state")[:1]), Value(PaymentState.PAID.value)),
    )


def in_payment_state(documents: QuerySet[Any], state: str, today: date) -> QuerySet[Any]:
    if state == PaymentState.PAID:
        return documents.filter(~Exists(OpenItem.objects.filter(document=OuterRef("number"))))
    late = is_overdue(today)
    own = late if state == PaymentState.OVERDUE else ~late & Q(part_paid=state == PaymentState.PART_PAID)
    items = OpenItem.objects.filter(own)
    found = items.aggregate(count=Count("*"), first=Min("day"), last=Max("day"))
    if not found["count"]:
        return documents.none()
    if found["count"] <= _FEW_ITEMS:
        return documents.filter(number__in=items.exclude(document=None).values("document"))
    # Many are met soonest by walking the list's own order, within the days on which there are any.
    within = documents.filter(issue_date__range=(found["first"], found["last"]))
    return within.filter(Exists(items.filter(document=OuterRef("number"))))
