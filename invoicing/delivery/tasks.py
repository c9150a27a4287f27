from collections.abc import Sequence
from datetime import datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Min
from django.utils import timezone
from django_tasks import task

from gasbilling.common.batches import batches
from gasbilling.common.jobs import Job, every
from gasbilling.common.models import JobState
from invoicing.delivery.models import Delivery, Letter
from invoicing.delivery.sending import send_due, send_due_letters

_STRANDED = timedelta(minutes=10)
_INVOICES_A_TASK = 48
# After bill runs and imports, and before the rendering that nobody waits for.
_PRIORITY = -20


@task()
def send_invoices(invoice_ids: list[int]) -> None:
    send_due(invoice_ids)
    waiting = Delivery.objects.filter(pk__in=invoice_ids, state=Delivery.State.QUEUED)
    next_try = waiting.aggregate(first=Min("due_at"))["first"]
    if next_try and settings.EMAIL_CONFIGURED and send_invoices.get_backend().supports_defer:
        _enqueue(invoice_ids, next_try)


def _enqueue(invoice_ids: Sequence[int], run_after: datetime | None = None) -> None:
    priority = _PRIORITY if send_invoices.get_backend().supports_priority else None
    for chunk in batches(invoice_ids, _INVOICES_A_TASK):
        send_invoices.using(priority=priority, run_after=run_after).enqueue(chunk)


def send_after_commit(invoice_ids: Sequence[int]) -> None:
    """If the task queue is down, the invoices stay queued, and staff can start them from the screen."""
    if invoice_ids:
        transaction.on_commit(lambda: _enqueue(invoice_ids), robust=True)


@task()
def send_letters(letter_ids: list[int]) -> None:
    send_due_letters(letter_ids)


def send_letters_after_commit(letter_ids: Sequence[int]) -> None:
    """One that must be tried again is picked up with the stranded."""
    priority = _PRIORITY if send_letters.get_backend().supports_priority else None
    for chunk in batches(letter_ids, _INVOICES_A_TASK):
        transaction.on_commit(lambda ids=chunk: send_letters.using(priority=priority).enqueue(ids), robust=True)  # type: ignore[misc]


def _pick_up_stranded(state: JobState) -> None:
    """Those whose task died with its worker. A second task for one that merely waits finds nothing to do."""
    stranded = Delivery.objects.filter(state=Delivery.State.QUEUED, due_at__lt=timezone.now() - _STRANDED)
    if settings.EMAIL_CONFIGURED:
        _enqueue(list(stranded.order_by("pk").values_list("pk", flat=True)[:2000]))
        letters = Letter.objects.filter(state=Delivery.State.QUEUED, due_at__lt=timezone.now())
        send_letters_after_commit(list(letters.order_by("pk").values_list("pk", flat=True)[:2000]))


JOBS = [Job("stranded-mail", _pick_up_stranded, every(_STRANDED))]
