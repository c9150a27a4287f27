"""Many reminders, notices or interest notes as one PDF for the printer."""

from collections.abc import Iterable, Sequence

from django.db import transaction
from django_tasks import task

from invoicing.models import Note
from invoicing.printing.merging import merge_pdfs
from invoicing.printing.notes import note_pdf


@task
def render_notes(note_ids: list[int]) -> None:
    for note in Note.objects.filter(pk__in=note_ids).order_by("pk"):
        note_pdf(note)


def render_soon(notes: Sequence[Note]) -> None:
    """So that they are ready by the time somebody prints them."""
    ids = [note.pk for note in notes]
    transaction.on_commit(lambda: render_notes.enqueue(ids), robust=True)


def joined_pdf(notes: Iterable[Note]) -> bytes:
    return merge_pdfs(map(note_pdf, notes), duplex=False)
