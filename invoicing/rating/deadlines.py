"""The terms for answering a complaint, granting a bonifikata and suspending supply for debt."""

from datetime import date, timedelta

from gasbilling.common.periods import add_months
from gasbilling.common.workdays import working_day_from

ANSWER_TERM = timedelta(days=14)
BONUS_TERM = timedelta(days=30)
NOTICE_TERM = timedelta(days=14)


def answer_deadline(received_on: date, *, needs_inspection: bool, inspection_ended_on: date | None) -> date | None:
    """The last day to answer. None while an inspection is awaited, since the term runs from its end."""
    start = inspection_ended_on if needs_inspection else received_on
    return start + ANSWER_TERM if start else None


def days_late(deadline: date | None, answered_on: date) -> int:
    return max(0, (answered_on - deadline).days) if deadline else 0


def bonus_deadline(event_on: date, requested_on: date | None, *, on_request: bool) -> date:
    """A request does not put off a bonifikata that is due without one."""
    return (requested_on if on_request and requested_on else event_on) + BONUS_TERM


def last_day_of_grace(due_date: date, *, by_month: bool) -> date:
    """A debt is a ground for suspension after this day. A due date moves past days off (Civil Code art. 115)."""
    due = working_day_from(due_date)
    return add_months(due, 1) if by_month else due + timedelta(days=30)


def last_day_of_notice(received_on: date) -> date:
    return working_day_from(received_on + NOTICE_TERM)
