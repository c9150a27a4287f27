"""Many reminders, notices or interest notes as one PDF for the printer."""

import io
from collections.abc import Iterable, Sequence

from django.db import transaction
from django_tasks import task

from invoicing.models import Note
from invoicing.printing.notes import note_pdf


@task
def render_notes(note_ids: list[int]) -> None:
    for note in Note.objects.filter(pk__in=note_ids).order_by("pk"):
        note_pdf(note)


def render_soon(notes: Sequence[Note]) -> None:
    """So that they are ready by the time somebody prints them."""
    ids = [note.pk for note in notes]
    transaction.on_commit(lambda: render_notes.enqueue(ids))


def joined_pdf(notes: Iterable[Note]) -> bytes:
    from pypdf import PdfWriter

    writer, output = PdfWriter(), io.BytesIO()
    for note in notes:
        writer.append(io.BytesIO(note_pdf(note)), import_outline=False)
    writer.write(output)
    return output.getvalue()
