"""The PDF of a note, a reminder or a notice."""

from gasbilling.common import storage
from invoicing.documents.notes import NAMES, load_note
from invoicing.models import Note
from invoicing.printing.payment import payment_to
from invoicing.printing.renderer import render_pdf
from invoicing.printing.words import amount_in_words

_LETTERS = (Note.Kind.REMINDER, Note.Kind.NOTICE, Note.Kind.RISE)


def render_note(note: Note) -> bytes:
    document = load_note(note)
    is_letter = note.kind in _LETTERS
    # A letter's debts belong to several documents, so its transfer names the contract.
    title = f"Umowa {document.heading.contract_number}" if is_letter else note.number
    payable = note.amount > 0 and not note.cancels_id
    context = {
        "note": note,
        "document": document,
        "heading": document.heading,
        "name": NAMES[note.kind],
        "number": note.number,
        "issue_date": note.issue_date,
        "is_letter": is_letter,
        "size": abs(note.amount),
        "words": amount_in_words(document.total),
        "has_calculations": any(row.calculation for row in document.rows),
        "payment": payable and payment_to(document.heading, amount=note.amount, due_date=note.due_date, title=title),
    }
    return render_pdf("printing/note.html", context)


def note_pdf(note: Note) -> bytes:
    """Rendered on first use, and kept."""
    return storage.read_or_make(f"note/{note.pk}.pdf", lambda: render_note(note))
