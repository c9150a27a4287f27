"""What an installation does for itself each night."""

from datetime import datetime, time, timedelta
from itertools import islice

from django.conf import settings
from django.utils import timezone

from gasbilling.common.db_search import compact_text_indexes
from gasbilling.common.jobs import Job
from gasbilling.common.models import JobState
from gasbilling.common.periods import DAY, WARSAW, warsaw_day
from gasbilling.common.verification import all_checks
from gasbilling.site.operations import backups, startup

BACKUP_JOB, VERIFY_JOB = "backup", "verify"
_MOST_FAULTS = 20


def _next_night(start: datetime, end: datetime) -> datetime:
    return datetime.combine(warsaw_day(end) + DAY, time(1), WARSAW)


def _back_up(state: JobState) -> None:
    startup.sweep(now=timezone.now())
    compact_text_indexes()
    state.result = str(backups.take_nightly(timezone.localtime())) if settings.BACKUPS_KEPT else None


def _verify(state: JobState) -> None:
    state.result = list(islice((fault for check in all_checks() for fault in check()), _MOST_FAULTS))


JOBS = [
    Job(name, step, _next_night, patience=timedelta(hours=12), starts_at_once=False)
    for name, step in ((BACKUP_JOB, _back_up), (VERIFY_JOB, _verify))
]
