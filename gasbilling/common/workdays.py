"""Polish working days: all but Saturdays, Sundays and public holidays."""

from datetime import date
from functools import cache

import holidays

from gasbilling.common.periods import DAY

_SATURDAY = 5


@cache
def _holidays(year: int) -> frozenset[date]:
    return frozenset(holidays.country_holidays("PL", years=year))


def working_day_from(day: date) -> date:
    """The day itself if it is a working day, or else the next one."""
    while day.weekday() >= _SATURDAY or day in _holidays(day.year):
        day += DAY
    return day


def working_days_after(day: date, count: int) -> date:
    for _ in range(count):
        day = working_day_from(day + DAY)
    return day
