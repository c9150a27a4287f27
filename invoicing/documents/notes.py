"""Numbered documents outside VAT: debit, credit and interest notes, reminders and notices."""

from collections import Counter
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
from invoicing.documents import hooks
from invoicing.documents.numbering import Number, take_numbers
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
    Kind.RISE: "ZC",
}
NAMES: dict[str, str] = {
    Kind.DEBIT: "Nota obciążeniowa",
    Kind.CREDIT: "Nota uznaniowa",
    Kind.INTEREST: "Nota odsetkowa",
    Kind.REMINDER: "Upomnienie",
    Kind.NOTICE: "Wezwanie do zapłaty",
    Kind.RISE: "Zawiadomienie o zmianie cen",
}
POSTED_AS: dict[str, Entry.Kind] = {
    Kind.DEBIT: Entry.Kind.NOTE,
    Kind.CREDIT: Entry.Kind.NOTE,
    Kind.INTEREST: Entry.Kind.INTEREST,
}


class NoteRow(NamedTuple):
    """Texts are in Polish. The amount is as printed, so positive on a credit note too."""

    label: str
    calculation: str
    amount: Decimal


class NoteDraft(NamedTuple):
    contract: Contract
    kind: str
    title: str
    rows: Sequence[NoteRow]
    paragraphs: Sequence[str] = ()
    due_date: date | None = None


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


def _unsaved(draft: NoteDraft, number: Number, today: date, user: User | None) -> Note:
    total = sum((row.amount for row in draft.rows), ZERO)
    return Note(
        **number._asdict(),
        seller_id=draft.contract.seller_id,
        contract=draft.contract,
        kind=draft.kind,
        title=draft.title,
        issue_date=today,
        due_date=draft.due_date,
        buyer_name=draft.contract.customer.name,
        amount=-total if draft.kind == Kind.CREDIT else total,
        content={
            "heading": heading_of(draft.contract).to_json(),
            "rows": [[row.label, row.calculation, str(row.amount)] for row in draft.rows],
            "paragraphs": list(draft.paragraphs),
        },
        created_by=user,
    )


def _numbered(drafts: Sequence[NoteDraft], today: date, user: User | None) -> list[Note]:
    keys = [(draft.contract.seller_id, SERIES[draft.kind]) for draft in drafts]
    numbers = {
        (seller_id, series): iter(take_numbers(seller_id=seller_id, series=series, how_many=how_many, today=today))
        for (seller_id, series), how_many in sorted(Counter(keys).items())
    }
    return [_unsaved(draft, next(numbers[key]), today, user) for draft, key in zip(drafts, keys, strict=True)]


@transaction.atomic
def issue_notes(drafts: Sequence[NoteDraft], *, today: date, user: User | None) -> list[Note]:
    """Numbers and freezes notes and posts all but reminders and notices, in a fixed number of queries."""
    lock_contracts(draft.contract.pk for draft in drafts)
    notes = Note.objects.bulk_create(_numbered(drafts, today, user))
    ledger.post_many(
        [
            Entry(
                contract=note.contract,
                kind=POSTED_AS[note.kind],
                amount=note.amount,
                day=today,
                due_date=note.due_date,
                description=note.title,
                document=note.number,
                created_by=user,
            )
            for note in notes
            if note.kind in POSTED_AS
        ]
    )
    _send(notes)
    return notes


def _send(notes: Sequence[Note]) -> None:
    """The notice of suspension stays on paper (Energy Law art. 3a)."""
    letters = [note for note in notes if note.kind != Kind.NOTICE]
    hooks.post_letters([hooks.Outgoing(n.contract, "note", n.pk, NAMES[n.kind], n.number) for n in letters])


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
    return issue_notes([NoteDraft(contract, kind, title, rows, paragraphs, due_date)], today=today, user=user)[0]


@transaction.atomic
def cancel_note(*, note: Note, reason: str, today: date, user: User | None) -> Note:
    """Issues the note's exact negative, in the same series."""
    lock_contracts([note.contract_id])
    if note.kind not in POSTED_AS or note.cancels_id or Note.objects.filter(cancels=note).exists():
        raise Refusal(_("%(number)s cannot be cancelled, or has been already.") % {"number": note.number})
    rows = [row._replace(amount=-row.amount + 0) for row in load_note(note).rows]
    title = f"Anulowanie noty {note.number}"
    paragraphs = [f"Przyczyna: {reason}"]
    (negative,) = _numbered([NoteDraft(note.contract, note.kind, title, rows, paragraphs)], today, user)
    negative.cancels = note
    negative.save()
    entry = Entry.objects.get(document=note.number)
    ledger.reverse(entry=entry, reason=title, day=today, user=user, document=negative.number)
    _send([negative])
    return negative
