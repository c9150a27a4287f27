"""Past use, for comparisons, warnings and estimates. Between two readings it is shared by days."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from datetime import date
from functools import lru_cache
from itertools import pairwise

from customers.metering.dial import advance
from gasbilling.common.money import divide_whole
from gasbilling.common.periods import DAY, Period, month_start
from invoicing.rating.facts import MeterReading, SupplyFacts, Track


class UseCurve:
    """The m³ counted in one meter position, up to each day on which it was read."""

    def __init__(self, tracks: Sequence[Track], supply: SupplyFacts, *, with_estimates: bool = False) -> None:
        self.days: list[date] = []
        self.totals: list[int] = []
        # Days on which a meter was broken or went backwards.
        self._unmeasured: list[Period] = []
        tracks = sorted(tracks, key=lambda track: track.opened_on)
        first = supply.supply_from if tracks[0].opened_on <= supply.opening_day else tracks[0].opened_on + DAY
        self.service = Period(first, tracks[-1].removed_on or date.max)
        start, removed_on = first - DAY, None
        for track in tracks:
            end = min(track.removed_on or date.max, supply.supply_to or date.max)
            start = track.opened_on if removed_on else start
            readings = _trusted([r for r in track.readings if start <= r.day <= end], with_estimates)
            if readings:
                # No gas flows between a removal and the next installation.
                idle = self.days[-1:] == [removed_on] and readings[0].day == track.opened_on
                self._add(readings[0].day, 0 if idle else None)
            for previous, current in pairwise(readings):
                self._add(current.day, advance(previous.value, current.value, track.digits))
            removed_on = track.removed_on

    def _add(self, day: date, volume: int | None) -> None:
        if not self.days:
            self.days, self.totals = [day], [0]
        elif day > self.days[-1]:
            if volume is None:
                self._unmeasured.append(Period(self.days[-1] + DAY, day))
            self.days.append(day)
            self.totals.append(self.totals[-1] + (volume or 0))

    def _total_to(self, day: date) -> int:
        after = bisect_left(self.days, day)
        if self.days[after] == day:
            return self.totals[after]
        start, end = self.days[after - 1], self.days[after]
        between = self.totals[after] - self.totals[after - 1]
        return self.totals[after - 1] + divide_whole(between * (day - start).days, (end - start).days)

    def use_in(self, period: Period) -> int | None:
        """None where readings do not cover the whole period."""
        if not self.days or period.first <= self.days[0] or period.last > self.days[-1]:
            return None
        if self._unmeasured and any(gap.overlap(period) for gap in self._unmeasured):
            return None
        return self._total_to(period.last) - self._total_to(period.first - DAY)

    def measured_periods(self) -> list[tuple[Period, int]]:
        spans = zip(pairwise(self.days), pairwise(self.totals), strict=True)
        periods = [(Period(start + DAY, end), after - before) for (start, end), (before, after) in spans]
        return [(period, volume) for period, volume in periods if period not in self._unmeasured]


def _trusted(readings: list[MeterReading], with_estimates: bool) -> list[MeterReading]:
    """The measured readings and, if wanted, the estimates that no measured one has yet overtaken."""
    measured = [reading for reading in readings if not reading.is_estimate]
    if with_estimates and len(measured) < len(readings):
        measured += [reading for reading in readings if not measured or reading.day > measured[-1].day]
    return measured


class UseHistory:
    """A whole supply's use. It starts with the supply, so it never shows an earlier occupant's."""

    def __init__(self, supply: SupplyFacts, *, with_estimates: bool = False) -> None:
        self._curves = [
            UseCurve(tracks, supply, with_estimates=with_estimates) for tracks in supply.positions().values()
        ]
        starts = [curve.days[0] for curve in self._curves if curve.days]
        self.first_day = min(starts) + DAY if starts else date.max

    def use_in(self, period: Period) -> int | None:
        if period.first < self.first_day:
            return None
        total = 0
        for curve in self._curves:
            if served := curve.service.overlap(period):
                if (volume := curve.use_in(served)) is None:
                    return None
                total += volume
        return total

    def by_month(self, period: Period) -> Iterable[tuple[date, int]]:
        """The months that readings cover, at least in part, each with its m³."""
        known = period.overlap(Period(self.first_day, date.max))
        for month, part in _months_of(known) if known else ():
            if (volume := self.use_in(part)) is not None:
                yield month, volume


@lru_cache(1024)
def _months_of(period: Period) -> list[tuple[date, Period]]:
    return [(month_start(part.first), part) for part in period.by_month()]
