from datetime import timedelta

from gasbilling.common.jobs import Job, every
from gasbilling.common.models import JobState
from invoicing.reports import receivables, register, sales, scope  # noqa: F401 - each lists its summaries in `scope.KEPT`


def keep_sums(state: JobState) -> None:
    state.cursor = 0 if scope.keep_next_piece() or receivables.keep_next_month_end() else None


JOBS = [Job("report-sums", keep_sums, every(timedelta(seconds=20), resting=20))]
