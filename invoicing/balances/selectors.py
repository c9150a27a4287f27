from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Exists, Model, OuterRef, QuerySet
from django.urls import reverse

from customers.models import Contract
from gasbilling.common.money import ZERO
from gasbilling.common.periods import DAY, Period
from invoicing.ledger.models import Entry, OpenItem
from invoicing.ledger.selectors import balance, settlements
from invoicing.ledger.settlement import Debt
from invoicing.models import Invoice, Note


class Row(NamedTuple):
    entry: Entry
    balance: Decimal

    @property
    def debit(self) -> Decimal | None:
        return self.entry.amount if self.entry.amount >= 0 else None

    @property
    def credit(self) -> Decimal | None:
        return -self.entry.amount if self.entry.amount < 0 else None


@dataclass(frozen=True)
class Statement:
    period: Period
    opening: Decimal
    rows: list[Row]
    # As they stood at the end of the period.
    open_debts: list[Debt]

    @property
    def closing(self) -> Decimal:
        return self.rows[-1].balance if self.rows else self.opening

    @property
    def debits(self) -> Decimal:
        return sum((row.debit or ZERO for row in self.rows), ZERO)

    @property
    def credits(self) -> Decimal:
        return sum((row.credit or ZERO for row in self.rows), ZERO)


def statement(contract: Contract, period: Period) -> Statement:
    running = opening = balance(contract.pk, on=period.first - DAY)
    rows = []
    for entry in contract.entries.filter(day__range=period).order_by("day", "pk"):
        running += entry.amount
        rows.append(Row(entry, running))
    return Statement(period, opening, rows, open_debts(contract, on=period.last))


def open_debts(contract: Contract, *, on: date | None = None) -> list[Debt]:
    return sorted(settlements([contract.pk], on=on)[contract.pk].open_debts, key=lambda debt: debt.due_date)


def past_due(debts: Iterable[Debt], today: date) -> Decimal:
    return sum((debt.remaining for debt in debts if debt.due_date < today and not debt.awaits_invoice), ZERO)


def standing(entries: QuerySet[Entry]) -> QuerySet[Entry]:
    """Without reversals and what they reversed."""
    return entries.filter(~Exists(Entry.objects.filter(reverses=OuterRef("pk"))), reverses=None)


def keeper_of(entry: Entry) -> Model | None:
    """The record of another app that booked this entry, such as a bank transfer. Only that app may undo it.

    Such an app ties its record to the entry through a one-to-one link, which is all that is known of it here.
    """
    for relation in Entry._meta.related_objects:
        is_tie = relation.one_to_one and relation.related_model is not OpenItem
        if is_tie and (tie := getattr(entry, relation.get_accessor_name() or "", None)):
            owners = (getattr(tie, field.name) for field in tie._meta.fields if field.many_to_one)
            return next(owners, tie)
    return None


def document_url(entry: Entry) -> str:
    """The page of the invoice or note that the entry posts."""
    for model, url_name in ((Invoice, "invoice-detail"), (Note, "note-detail")) if entry.document else ():
        if pk := model.objects.filter(number=entry.document).values_list("pk", flat=True).first():
            return reverse(url_name, args=[pk])
    return ""
