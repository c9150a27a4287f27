"""What a worker does beside its tasks: it says that it is alive, and queues the recurring jobs."""

import logging
import os
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta

from django.db import Error, connection
from django.utils import timezone

from gasbilling.common import jobs
from gasbilling.common.models import Heartbeat
from invoicing.models import Irregularity

logger = logging.getLogger(__name__)
_TICK_SECONDS = 3
_BEAT = timedelta(seconds=20)
# Longer than a machine sleeps over a weekend.
_JUMP = timedelta(days=5)
_SILENCE = timedelta(minutes=2)


def live_workers(now: datetime) -> int:
    return Heartbeat.objects.filter(at__gt=now - _SILENCE).count()


@contextmanager
def ticking() -> Iterator[None]:
    name, stopping = f"{socket.gethostname()[:80]}:{os.getpid()}", threading.Event()
    threading.Thread(target=_tick, args=[name, stopping], daemon=True).start()
    try:
        yield
    finally:
        stopping.set()
        with suppress(Error):
            Heartbeat.objects.filter(worker=name).delete()


def _tick(name: str, stopping: threading.Event) -> None:
    beaten_at, lead = None, time.time() - time.monotonic()
    while not stopping.wait(_TICK_SECONDS if beaten_at else 1):
        now = timezone.now()
        try:
            if not beaten_at or now - beaten_at > _BEAT:
                beaten_at = now
                Heartbeat.objects.update_or_create(worker=name, defaults={"at": now})
                Heartbeat.objects.filter(at__lt=now - _SILENCE).delete()
            if time.time() - time.monotonic() > lead + _JUMP.total_seconds():
                Irregularity.objects.get_or_create(kind=Irregularity.Kind.CLOCK_JUMPED, settled_at=None)
            lead = time.time() - time.monotonic()
            jobs.queue_due()
        except Exception:
            logger.exception("Recurring jobs could not be queued.")
        finally:
            # RQ forks for each task, and a child must inherit no open connection.
            connection.close()
