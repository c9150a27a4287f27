"""Past use, for comparisons, warnings and estimates. Between two readings it is shared by days."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import pairwise

from customers.metering.dial import advance
from gasbilling.common.money import divide_whole
from gasbilling.common.periods import DAY, Period
from invoicing.rating.facts import MeterReading, SupplyFacts, Track


class UseCurve:
    """The m³ counted in one meter position, up to each day on which it was read."""

    def __init__(self, tracks: Sequence[Track], supply: SupplyFacts, *, with_estimates: bool = False) -> None:
        self.days: list[date] = []
        self.totals: list[int] = []
        tracks = sorted(tracks, key=lambda track: track.opened_on)
        first = supply.supply_from if tracks[0].opened_on <= supply.opening_day else tracks[0].opened_on + DAY
        self.service = Period(first, tracks[-1].removed_on or date.max)
        for track in tracks:
            start = first - DAY if track is tracks[0] else track.opened_on
            end = min(track.removed_on or date.max, supply.supply_to or date.max)
            own = [reading for reading in track.readings if start <= reading.day <= end]
            self._extend(track, _trusted(own, with_estimates), continues=self._ends_at_removal(tracks, track))

    def _ends_at_removal(self, tracks: Sequence[Track], track: Track) -> bool:
        before = tracks[: tracks.index(track)]
        return bool(before and self.days) and self.days[-1] == before[-1].removed_on

    def _extend(self, track: Track, readings: list[MeterReading], *, continues: bool) -> None:
        if len(readings) < 2:
            return
        if not continues or readings[0].day != track.opened_on:
            # What lies before an unmeasured stretch cannot be joined to what follows it.
            self.days, self.totals = [readings[0].day], [0]
        elif readings[0].day > self.days[-1]:
            self.days.append(readings[0].day)
            self.totals.append(self.totals[-1])
        for previous, current in pairwise(readings):
            volume = advance(previous.value, current.value, track.digits)
            if volume is None:
                self.days, self.totals = [current.day], [0]
            else:
                self.days.append(current.day)
                self.totals.append(self.totals[-1] + volume)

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
        return self._total_to(period.last) - self._total_to(period.first - DAY)

    def measured_periods(self) -> list[tuple[Period, int]]:
        spans = zip(pairwise(self.days), pairwise(self.totals), strict=True)
        return [(Period(start + DAY, end), after - before) for (start, end), (before, after) in spans]


def _trusted(readings: list[MeterReading], with_estimates: bool) -> list[MeterReading]:
    """The measured readings and, if wanted, the estimates that no measured one has yet overtaken."""
    measured = [reading for reading in readings if not reading.is_estimate]
    if with_estimates:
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
        for part in known.by_month() if known else ():
            if (volume := self.use_in(part)) is not None:
                yield part.first.replace(day=1), volume
