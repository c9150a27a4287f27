"""A supply's use over time, across exchanges, rollovers and parallel meters. Plain Python."""

from bisect import bisect_left
from collections.abc import Sequence
from datetime import date
from fractions import Fraction
from math import floor
from typing import NamedTuple

from customers.metering.dial import advance
from gasbilling.common.periods import DAY, Period


class Dial(NamedTuple):
    """One meter's readings by day, during its time on the supply."""

    digits: int
    opened_on: date
    removed_on: date | None
    values: dict[date, int]


class Total(NamedTuple):
    """The m³ that all the meters have counted up to the end of a day, since the first total."""

    day: date
    volume: int


def totals(dials: Sequence[Dial]) -> list[Total]:
    """A total for each day on which every fitted meter was read."""
    counted = [_counted(dial) for dial in dials]
    found = []
    for day in sorted({day for each in counted for day in each}):
        parts = [_counted_by(day, dial, each) for dial, each in zip(dials, counted, strict=True)]
        known = [part for part in parts if part is not None]
        if len(known) == len(parts):
            found.append(Total(day, sum(known)))
    return found


def _counted(dial: Dial) -> dict[date, int]:
    """A reading below the last sound one is left out."""
    counted: dict[date, int] = {}
    volume, previous = 0, None
    for day, value in sorted(dial.values.items()):
        step = 0 if previous is None else advance(previous, value, dial.digits)
        if step is not None:
            volume, previous = volume + step, value
            counted[day] = volume
    return counted


def _counted_by(day: date, dial: Dial, counted: dict[date, int]) -> int | None:
    if day <= dial.opened_on:
        return 0
    return counted.get(min(day, dial.removed_on or day))


def whole(volume: Fraction) -> int:
    return floor(volume + Fraction(1, 2))


def use_in(period: Period, series: Sequence[Total]) -> int | None:
    """The use on the period's measured days, shared by days between readings. None if it has no such day."""
    if not series or period.last <= series[0].day or period.first > series[-1].day:
        return None
    return _total_on(period.last, series) - _total_on(period.first - DAY, series)


def _total_on(day: date, series: Sequence[Total]) -> int:
    day = min(max(day, series[0].day), series[-1].day)
    index = bisect_left(series, day, key=lambda total: total.day)
    after = series[index]
    if after.day == day:
        return after.volume
    before = series[index - 1]
    share = Fraction((day - before.day).days, (after.day - before.day).days)
    return before.volume + whole((after.volume - before.volume) * share)
