"""How the installation is doing, for `/health/` and the status page."""

import shutil
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from django.conf import settings
from django.db.models import Min, Q
from django.utils.translation import gettext as _
from django_tasks_db.models import DBTaskResult

from gasbilling.common import jobs
from gasbilling.common.models import JobState
from gasbilling.site.operations.ticking import live_workers
from gasbilling.site.tasks import BACKUP_JOB, VERIFY_JOB
from invoicing.documents.irregularities import unsettled
from invoicing.models import NumberSequence

_STALE = timedelta(hours=36)
_LEAST_FREE_MB = 1000


class Status(NamedTuple):
    workers: int
    # How long the oldest task has waited.
    queue_seconds: int
    last_backup: datetime | None
    free_disk_mb: int


def _oldest_task(now: datetime) -> datetime | None:
    if settings.REDIS_URL:
        import django_rq

        queue = django_rq.get_queue()
        ends = [*queue.get_jobs(0, 1), *queue.get_jobs(max(queue.count - 1, 0), 1)]
        return min((job.enqueued_at.replace(tzinfo=UTC) for job in ends if job.enqueued_at), default=None)
    waiting = DBTaskResult.objects.filter(status="READY").exclude(Q(run_after__gt=now, run_after__year__lt=9999))
    return waiting.aggregate(first=Min("enqueued_at"))["first"]


def status(now: datetime) -> Status:
    backup, waited = jobs.state_of(BACKUP_JOB), now - (_oldest_task(now) or now)
    free = shutil.disk_usage(settings.DATA_DIR).free // 2**20
    return Status(live_workers(now), int(waited.total_seconds()), backup.done_as_of if backup.result else None, free)


def troubles(now: datetime) -> Iterator[str]:
    backup = jobs.state_of(BACKUP_JOB)
    if not live_workers(now):
        yield _("No worker is running.")
    if settings.BACKUPS_KEPT and now - (backup.done_as_of or backup.due_at) > _STALE:
        yield _("The last nightly backup is too old.")
    for failed in JobState.objects.exclude(error=""):
        yield _("The job “%(name)s” failed: %(cause)s") % {"name": failed.name, "cause": failed.error}
    yield from jobs.state_of(VERIFY_JOB).result or ()
    if shutil.disk_usage(settings.DATA_DIR).free // 2**20 < _LEAST_FREE_MB:
        yield _("The disk is nearly full.")
    yield from (f"{each.series} {each.last or ''} {each.get_kind_display()}".strip() for each in unsettled())
    if NumberSequence.objects.filter(last_date__gt=(now + timedelta(hours=2)).date()).exists():
        yield _("A document is dated later than today.")
