"""Numbered documents outside VAT: debit, credit and interest notes, reminders and notices."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from customers.locks import lock_contracts
from customers.models import Contract
from gasbilling.common.errors import Refusal
from gasbilling.common.money import ZERO
from invoicing.documents.numbering import take_numbers
from invoicing.documents.parties import Heading, heading_of
from invoicing.ledger import services as ledger
from invoicing.ledger.models import Entry
from invoicing.models import Note

Kind = Note.Kind
SERIES: dict[str, str] = {
    Kind.DEBIT: "NO",
    Kind.CREDIT: "NU",
    Kind.INTEREST: "ODS",
    Kind.REMINDER: "UP",
    Kind.NOTICE: "WZ",
}
_POSTED_AS: dict[str, Entry.Kind] = {
    Kind.DEBIT: Entry.Kind.NOTE,
    Kind.CREDIT: Entry.Kind.NOTE,
    Kind.INTEREST: Entry.Kind.INTEREST,
}


class NoteRow(NamedTuple):
    """Texts are in Polish. The amount is as printed, so positive on a credit note too."""

    label: str
    calculation: str
    amount: Decimal


@dataclass(frozen=True)
class NoteDocument:
    note: Note
    heading: Heading
    rows: list[NoteRow]
    paragraphs: list[str]

    @property
    def total(self) -> Decimal:
        return sum((row.amount for row in self.rows), ZERO)


def load_note(note: Note) -> NoteDocument:
    rows = [NoteRow(label, calculation, Decimal(amount)) for label, calculation, amount in note.content["rows"]]
    return NoteDocument(note, Heading.from_json(note.content["heading"]), rows, note.content["paragraphs"])


def _freeze(
    contract: Contract, kind: str, rows: Sequence[NoteRow], paragraphs: Sequence[str], today: date, **fields: object
) -> Note:
    total = sum((row.amount for row in rows), ZERO)
    (number,) = take_numbers(seller_id=contract.seller_id, series=SERIES[kind], how_many=1, today=today)
    return Note.objects.create(
        **number._asdict(),
        **fields,
        seller_id=contract.seller_id,
        contract=contract,
        kind=kind,
        issue_date=today,
        buyer_name=contract.customer.name,
        amount=-total if kind == Kind.CREDIT else total,
        content={
            "heading": heading_of(contract).to_json(),
            "rows": [[row.label, row.calculation, str(row.amount)] for row in rows],
            "paragraphs": list(paragraphs),
        },
    )


@transaction.atomic
def issue_note(
    *,
    contract: Contract,
    kind: Note.Kind,
    title: str,
    rows: Sequence[NoteRow],
    today: date,
    user: User | None,
    paragraphs: Sequence[str] = (),
    due_date: date | None = None,
) -> Note:
    """Numbers and freezes a note and, unless it is a reminder or a notice, posts it."""
    lock_contracts([contract.pk])
    note = _freeze(contract, kind, rows, paragraphs, today, title=title, due_date=due_date, created_by=user)
    if kind in _POSTED_AS:
        ledger.post(
            contract=contract,
            kind=_POSTED_AS[kind],
            amount=note.amount,
            day=today,
            due_date=due_date,
            description=title,
            document=note.number,
            user=user,
        )
    return note


@transaction.atomic
def cancel_note(*, note: Note, reason: str, today: date, user: User | None) -> Note:
    """Issues the note's exact negative, in the same series."""
    lock_contracts([note.contract_id])
    if note.kind not in _POSTED_AS or note.cancels_id or Note.objects.filter(cancels=note).exists():
        raise Refusal(_("%(number)s cannot be cancelled, or has been already.") % {"number": note.number})
    rows = [row._replace(amount=-row.amount + 0) for row in load_note(note).rows]
    title = f"Anulowanie noty {note.number}"
    paragraphs = [f"Przyczyna: {reason}"]
    negative = _freeze(note.contract, note.kind, rows, paragraphs, today, title=title, cancels=note, created_by=user)
    entry = Entry.objects.get(document=note.number)
    ledger.reverse(entry=entry, reason=title, day=today, user=user, document=negative.number)
    return negative
