"""From readings to whole m³."""

from datetime import date
from itertools import pairwise
from typing import NamedTuple

from customers.metering.dial import advance
from gasbilling.common.periods import DAY, Period
from invoicing.rating.facts import MeterReading, SupplyFacts, Track
from invoicing.rating.problems import CannotRate, Code


class MeterUse(NamedTuple):
    track: Track
    opening: MeterReading
    closing: MeterReading
    # The m³ used from the opening up to each reading that counts.
    used_by: dict[date, int]

    @property
    def volume(self) -> int:
        return self.used_by[self.closing.day]


def last_measured(track: Track, before: date) -> MeterReading | None:
    return next((r for r in reversed(track.readings) if r.day < before and not r.is_estimate), None)


def is_below_estimate(track: Track, estimate: MeterReading, actual: MeterReading) -> bool:
    # Seen from the last measured reading, it is clear which of the two has passed the dial's zero.
    anchor = last_measured(track, estimate.day)
    really_used = advance(anchor.value, actual.value, track.digits) if anchor else None
    if anchor is None or really_used is None:
        return advance(estimate.value, actual.value, track.digits) is None
    return really_used < (estimate.value - anchor.value) % 10**track.digits


def _step(track: Track, previous: MeterReading, current: MeterReading) -> int:
    volume = advance(previous.value, current.value, track.digits)
    if previous.is_estimate and not current.is_estimate and is_below_estimate(track, previous, current):
        code = Code.BELOW_ESTIMATE
    elif volume is not None:
        return volume
    else:
        code = Code.BACKWARDS
    raise CannotRate(code, meter=track.serial, day=current.day, value=current.value, previous=previous.value)


def _required(track: Track, day: date) -> MeterReading:
    if reading := track.reading_on(day):
        return reading
    raise CannotRate(Code.NO_READING, meter=track.serial, day=day)


def meter_uses(supply: SupplyFacts, period: Period) -> list[MeterUse]:
    uses = []
    for track in supply.tracks:
        if track.opened_on > period.last or (track.removed_on or date.max) < period.first:
            continue
        opening = _required(track, max(period.first - DAY, track.opened_on))
        closing = _required(track, min(period.last, track.removed_on or date.max))
        between = [r for r in track.readings if opening.day < r.day < closing.day and not r.is_estimate]
        used_by = {opening.day: 0}
        if closing.day > opening.day:
            for previous, current in pairwise([opening, *between, closing]):
                used_by[current.day] = used_by[previous.day] + _step(track, previous, current)
        uses.append(MeterUse(track, opening, closing, used_by))
    return uses


def measured_volume_to(uses: list[MeterUse], day: date) -> int | None:
    """The m³ used from the period's start to the end of a day inside it, if all meters were read then."""
    volume = 0
    for use in uses:
        if day > use.closing.day:
            volume += use.volume
        elif day >= use.opening.day:
            if day not in use.used_by or (day == use.closing.day and use.closing.is_estimate):
                return None
            volume += use.used_by[day]
    return volume
