from django.contrib.auth.models import User
from django.db import connection, transaction
from django.utils import timezone
from django_tasks import task
from django_tasks.base import TASK_MAX_PRIORITY

from invoicing.models import Run
from invoicing.runs import rises
from invoicing.runs.selectors import progress
from invoicing.runs.working import finish_run
from tariffs.models import Tariff

_MOST_WORKERS = 8


# Ahead of the PDFs that an earlier run left in the queue.
@task(priority=TASK_MAX_PRIORITY)
def work_on_run(run_id: int) -> None:
    finish_run(run_id)


def work_in_background(run: Run) -> None:
    """Starts or resumes a run after the commit. On PostgreSQL several workers share its issuing."""
    shared = connection.vendor == "postgresql" and run.status == Run.Status.ISSUING
    for _ in range(max(1, min(_MOST_WORKERS, run.chunks.filter(done_at=None).count())) if shared else 1):
        # If the queue is down, the run is left to show as interrupted.
        transaction.on_commit(lambda: work_on_run.enqueue(run.pk), robust=True)


def resume_interrupted() -> None:
    """Takes up the runs whose process has died. One that stopped on an error waits for a person to look at it."""
    now = timezone.now()
    for run in Run.objects.filter(status__in=[Run.Status.PREVIEWING, Run.Status.ISSUING], error=""):
        if progress(run, now=now).interrupted:
            Run.objects.filter(pk=run.pk).update(status_at=now)
            work_in_background(run)


@task()
def notify_of_rise(tariff_id: int, contract_ids: list[int], user_id: int | None) -> None:
    if tariff := Tariff.objects.filter(pk=tariff_id, status=Tariff.Status.ACTIVE).first():
        user = User.objects.filter(pk=user_id or 0).first()
        rises.notify(tariff=tariff, contract_ids=contract_ids, today=timezone.localdate(), user=user)
