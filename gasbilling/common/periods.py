"""The one period type: whole days, both ends included."""

from calendar import monthrange
from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

WARSAW = ZoneInfo("Europe/Warsaw")
DAY = timedelta(days=1)
HOUR = timedelta(hours=1)
# A run asks about the same few hundred days for every point.
_DAYS_KEPT = 4096


def days_in_month(day: date) -> int:
    return monthrange(day.year, day.month)[1]


@lru_cache(_DAYS_KEPT)
def month_start(day: date) -> date:
    return day.replace(day=1)


@lru_cache(_DAYS_KEPT)
def month_end(day: date) -> date:
    return day.replace(day=days_in_month(day))


@lru_cache(_DAYS_KEPT)
def add_months(day: date, months: int) -> date:
    """The same day of another month, or that month's last day where it is shorter."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    first = date(year, month + 1, 1)
    return first if day.day == 1 else first.replace(day=min(day.day, days_in_month(first)))


def warsaw_day(moment: datetime) -> date:
    return moment.astimezone(WARSAW).date()


def day_start(day: date, offset_hours: int = 0) -> datetime:
    """When a contract day begins, in UTC. The offset is on the Warsaw wall clock: 6 is 06:00, -2 is 22:00."""
    wall_clock = datetime.combine(day, time()) + offset_hours * HOUR
    return wall_clock.replace(tzinfo=WARSAW).astimezone(UTC)


class Period(NamedTuple):
    first: date
    last: date

    @classmethod
    def month_of(cls, day: date) -> "Period":
        return cls(month_start(day), month_end(day))

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1

    def holds(self, day: date) -> bool:
        return self.first <= day <= self.last

    def overlap(self, other: "Period") -> "Period | None":
        if self.first <= other.first <= other.last <= self.last:
            return other
        first, last = max(self.first, other.first), min(self.last, other.last)
        return Period(first, last) if first <= last else None

    def without(self, others: Iterable["Period"]) -> list["Period"]:
        """What is left of the days, in order."""
        left, first = [], self.first
        for other in sorted(filter(None, map(self.overlap, others))):
            if first < other.first:
                left.append(Period(first, other.first - DAY))
            if other.last == self.last:
                return left
            first = max(first, other.last + DAY)
        return [*left, Period(first, self.last)]

    def by_month(self) -> Iterator["Period"]:
        first = self.first
        while first <= self.last:
            last = min(month_end(first), self.last)
            yield Period(first, last)
            first = last + DAY

    def year_earlier(self) -> "Period":
        # Going by the day after the end keeps a whole February whole in a leap year.
        first = add_months(self.first, -12)
        return Period(first, max(first, add_months(self.last + DAY, -12) - DAY))

    def hours(self, offset_hours: int = 0) -> int:
        """Real hours in Warsaw, so 743 or 745 in the months when the clocks change."""
        return (day_start(self.last + DAY, offset_hours) - day_start(self.first, offset_hours)) // HOUR

    def __str__(self) -> str:
        return f"{self.first:%d.%m.%Y} – {self.last:%d.%m.%Y}"
