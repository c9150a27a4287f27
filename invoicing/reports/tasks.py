import time
from collections.abc import Sequence
from datetime import timedelta

from django.db import transaction

from gasbilling.common.jobs import Job, every
from gasbilling.common.models import JobState
from gasbilling.common.periods import Period
from invoicing.documents.drafts import Draft
from invoicing.models import Invoice
from invoicing.reports import receivables, register, sales, scope  # noqa: F401 - each lists its summaries in `scope.KEPT`

_STEP_SECONDS = 5
_INVOICES_A_PIECE = 2000


def follow_issue(issued: Sequence[tuple[Draft, Invoice]]) -> None:
    """A hook of the issue. A run sums its own invoices as it goes, since every worker may be busy with it."""
    due = [invoice for _draft, invoice in issued if not invoice.sequence % _INVOICES_A_PIECE]
    if months := {(Period.month_of(invoice.issue_date), invoice.seller_id) for invoice in due}:
        transaction.on_commit(lambda: [scope.keep_piece(*each) for each in months], robust=True)


def keep_sums(state: JobState) -> None:
    state.cursor = 0 if scope.keep_next_piece() else None


def keep_day_ends(state: JobState) -> None:
    until, waiting = time.monotonic() + _STEP_SECONDS, receivables.outdated_day_ends()
    while waiting and time.monotonic() < until:
        receivables.keep_day_end(waiting.pop(0))
    state.cursor = 0 if waiting else None


JOBS = [
    Job("report-sums", keep_sums, every(timedelta(seconds=20), resting=20)),
    Job("day-ends", keep_day_ends, every(timedelta(minutes=2), resting=5)),
]
