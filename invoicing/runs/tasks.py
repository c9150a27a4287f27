from functools import partial

from django.db import connection, transaction
from django_tasks import task

from invoicing.models import Run
from invoicing.runs.working import finish_run

_MOST_WORKERS = 8


@task()
def work_on_run(run_id: int) -> None:
    finish_run(run_id)


def work_in_background(run: Run) -> None:
    """Starts or resumes a run after the commit. On PostgreSQL several workers share its issuing."""
    shared = connection.vendor == "postgresql" and run.status == Run.Status.ISSUING
    for _ in range(max(1, min(_MOST_WORKERS, run.chunks.filter(done_at=None).count())) if shared else 1):
        transaction.on_commit(partial(work_on_run.enqueue, run.pk))
