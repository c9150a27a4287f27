"""Recurring work. An app lists its `Job`s as JOBS in its `tasks` module, and every running worker queues those due.

A long job goes in steps, so that it never keeps a worker from a bill run for long.
"""

import logging
import time
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple

from django.apps import apps
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.module_loading import module_has_submodule
from django_tasks import task
from django_tasks.base import TASK_MAX_PRIORITY

from gasbilling.common.models import JobState

logger = logging.getLogger(__name__)
_STEP_SECONDS = 5
_RETRY = timedelta(minutes=15)


class Job(NamedTuple):
    name: str
    # Does one step. It may set the state's `result`, and sets its `cursor` until the pass is over.
    step: Callable[[JobState], None]
    # Given the start and the end of a pass, when the next one is due.
    next_at: Callable[[datetime, datetime], datetime]
    # A step that is not heard of for this long has died with its worker.
    patience: timedelta = timedelta(minutes=10)
    starts_at_once: bool = True


def every(least: timedelta, *, resting: int = 0) -> Callable[[datetime, datetime], datetime]:
    """A job rests at least `resting` times as long as its pass took, so a large firm's takes no larger share."""
    return lambda start, end: end + max(least, (end - start) * resting)


def sweeping(
    records: Callable[[], QuerySet[Any]], work: Callable[[list[int]], None], size: int
) -> Callable[[JobState], None]:
    """The step of a job that goes over all these records, a chunk of ids at a time."""

    def step(state: JobState) -> None:
        until = time.monotonic() + _STEP_SECONDS
        ids = records().order_by("pk").values_list("pk", flat=True)
        while chunk := list(ids.filter(pk__gt=state.cursor or 0)[:size]):
            work(chunk)
            state.cursor = chunk[-1]
            if time.monotonic() > until:
                return
        state.cursor = None

    return step


@cache
def all_jobs() -> dict[str, Job]:
    names = [app.name for app in apps.get_app_configs() if module_has_submodule(app.module, "tasks")]
    return {job.name: job for name in names for job in getattr(import_module(f"{name}.tasks"), "JOBS", ())}


def state_of(name: str) -> JobState:
    return JobState.objects.filter(name=name).first() or JobState(name=name, due_at=timezone.now())


def hasten(*names: str) -> None:
    """Has these jobs done as soon as a worker is free."""
    JobState.objects.filter(name__in=names).update(due_at=timezone.now())


def queue_due(*names: str) -> None:
    """Of these jobs, or of all. Any number of processes may call it at once."""
    now, states = timezone.now(), JobState.objects.in_bulk()
    for job in map(all_jobs().__getitem__, names or all_jobs()):
        first = {"due_at": now if job.starts_at_once else job.next_at(now, now)}
        state = states.get(job.name) or JobState.objects.get_or_create(name=job.name, defaults=first)[0]
        is_free = state.queued_at is None or state.queued_at < now - job.patience
        if is_free and (state.due_at <= now or state.cursor is not None):
            unclaimed = Q(queued_at=state.queued_at, due_at=state.due_at)
            if JobState.objects.filter(unclaimed, name=job.name).update(queued_at=now):
                transaction.on_commit(lambda name=job.name: take_step.enqueue(name, now.isoformat()))  # type: ignore[misc]


@task(priority=TASK_MAX_PRIORITY)
def take_step(name: str, queued_at: str) -> None:
    claimed = JobState.objects.filter(name=name, queued_at=datetime.fromisoformat(queued_at))
    if not (state := claimed.first()) or name not in all_jobs():
        return
    job = all_jobs()[name]
    started_at = state.started_at if state.cursor is not None and state.started_at else timezone.now()
    try:
        job.step(state)
    except Exception as failure:
        logger.exception("The job %s failed.", name)
        error = str(failure) or type(failure).__name__
        claimed.update(queued_at=None, cursor=None, error=error, due_at=timezone.now() + _RETRY)
        return
    if state.cursor is None:
        # A job that was hastened during its pass stays due.
        claimed.filter(due_at__lte=started_at).update(due_at=job.next_at(started_at, timezone.now()))
        claimed.update(done_as_of=started_at, error="")
    claimed.update(queued_at=None, cursor=state.cursor, started_at=started_at, result=state.result)
