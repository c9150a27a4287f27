"""Rendering in the background. A lost task loses nothing: a missing PDF is rendered when it is asked for."""

from collections.abc import Sequence
from typing import Any

from django.conf import settings
from django.db import transaction
from django_tasks import task

from gasbilling.common.batches import batches
from invoicing.models import Invoice
from invoicing.printing import copies
from invoicing.printing.models import PrintPart
from invoicing.printing.renderer import close_press

_INVOICES_A_TASK = 120
# Bill runs, imports and KSeF have the default of 0, and so never wait behind hours of rendering.
_AFTER_ISSUE_PRIORITY, _BATCH_PRIORITY = -50, -10


def _render(invoices: Sequence[Invoice]) -> None:
    copies.ensure_rendered(invoices)
    if settings.REDIS_URL:
        # RQ ends each task's process without running its exit handlers.
        close_press()


@task()
def render_issued(invoice_ids: list[int]) -> None:
    """One that awaits its KSeF number comes here again when it has it."""
    wanted = set(invoice_ids) - copies.awaiting_ksef(invoice_ids)
    _render(list(Invoice.objects.filter(pk__in=wanted).order_by("pk")))


@task()
def render_part(part_id: int) -> None:
    _render(list(Invoice.objects.filter(print_items__part=part_id).order_by("pk")))
    PrintPart.objects.filter(pk=part_id).update(ready=True)


def _enqueue(work: Any, priority: int, arguments: Sequence[object]) -> None:
    queued = work.using(priority=priority) if work.get_backend().supports_priority else work
    # Where the queue is a table, that is one write to the disk and not one for each.
    with transaction.atomic():
        for argument in arguments:
            queued.enqueue(argument)


def render_after_commit(invoice_ids: Sequence[int]) -> None:
    if settings.RENDER_AFTER_ISSUE:
        chunks = list(batches(invoice_ids, _INVOICES_A_TASK))
        transaction.on_commit(lambda: _enqueue(render_issued, _AFTER_ISSUE_PRIORITY, chunks), robust=True)


def render_parts_after_commit(part_ids: Sequence[int]) -> None:
    transaction.on_commit(lambda: _enqueue(render_part, _BATCH_PRIORITY, part_ids), robust=True)
