"""Sending in the background. A seller has one live task at a time, which books the next while work remains."""

from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Q
from django.utils import timezone
from django_tasks import task
from django_tasks.base import TASK_MAX_PRIORITY

from gasbilling.common.jobs import Job, every
from gasbilling.common.models import JobState
from invoicing.ksef import lookups
from invoicing.ksef.exchange import TURN, exchange
from invoicing.ksef.models import Connection, Environment, Sender
from invoicing.ksef.selectors import has_work, unfinished_sessions

_SHORTEST_PAUSE = timedelta(seconds=10)
_USUAL_PAUSE = timedelta(minutes=1)
_LONGEST_PAUSE = timedelta(minutes=30)
# Ahead of rendering PDFs, which has no deadline. On Redis only the highest goes first.
_PRIORITY = TASK_MAX_PRIORITY


@task()
def work_for_seller(seller_id: int, due: str) -> None:
    if not Sender.objects.filter(pk=seller_id, wake_at=datetime.fromisoformat(due)).update(wake_at=None):
        return  # A task that was due sooner has taken this one's place.
    if next_pause(seller_id) is None:
        return
    # Booked beforehand, in case this process dies.
    _wake_later(seller_id, TURN)
    exchange(seller_id=seller_id, today=timezone.localdate())
    if pause := next_pause(seller_id):
        Sender.objects.filter(pk=seller_id, wake_at__gt=timezone.now() + TURN / 2).update(wake_at=None)
        _wake_later(seller_id, pause)


def next_pause(seller_id: int) -> timedelta | None:
    """None when nothing is left to do. It doubles with each failure, and is never shorter than KSeF asked."""
    sender = Sender.objects.filter(pk=seller_id).exclude(connection__environment=Environment.OFF).first()
    if not sender or not has_work(seller_id):
        return None
    now = timezone.now()
    if sender.limited_until and sender.limited_until > now:
        return sender.limited_until - now
    if sender.failures:
        return min(_USUAL_PAUSE * 2 ** min(sender.failures - 1, 10), _LONGEST_PAUSE)
    if newest := unfinished_sessions(seller_id).last():
        return min(max((now - newest.opened_at) / 2, _SHORTEST_PAUSE), _LONGEST_PAUSE)
    return _USUAL_PAUSE


def wake_after_commit(seller_id: int, seconds: int = 0) -> None:
    """If the task queue is down, the invoices stay queued for the next task or for `ksef_send`."""

    def wake() -> None:
        _wake(seller_id, timedelta(seconds=seconds))

    transaction.on_commit(wake, robust=True)


def _wake_later(seller_id: int, pause: timedelta) -> None:
    if work_for_seller.get_backend().supports_defer:
        _wake(seller_id, pause)


def _wake(seller_id: int, pause: timedelta) -> None:
    now = timezone.now()
    due = now + pause
    lost = Q(wake_at__lt=now - TURN)
    if not Sender.objects.filter(Q(wake_at=None) | Q(wake_at__gt=due) | lost, pk=seller_id).update(wake_at=due):
        return
    backend = work_for_seller.get_backend()
    work_for_seller.using(
        run_after=due if pause and backend.supports_defer else None,
        priority=_PRIORITY if backend.supports_priority else None,
    ).enqueue(seller_id, due.isoformat())


def look_after(state: JobState) -> None:
    """Wakes the senders whose task was lost, and asks KSeF what other parts of the program wait for."""
    from invoicing.ksef.queueing import follow_originals

    for connection in Connection.objects.exclude(environment=Environment.OFF):
        follow_originals(connection)
        if pause := next_pause(connection.pk):
            _wake(connection.pk, pause)
        lookups.ask_what_is_awaited(connection, timezone.localdate())


JOBS = [Job("ksef", look_after, every(timedelta(minutes=10)))]
