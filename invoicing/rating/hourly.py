"""What recorded hours say about a period."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from gasbilling.common.periods import DAY, HOUR, Period, day_start
from invoicing.rating.facts import SupplyFacts


class HourlyRecord(NamedTuple):
    """The m³ of each contract day and of its busiest hour, over all the supply's meters."""

    volumes: dict[date, Decimal]
    peaks: dict[date, Decimal]
    missing_hours: int


def hourly_record(supply: SupplyFacts, period: Period, offset_hours: int) -> HourlyRecord | None:
    if not any(track.hours for track in supply.tracks):
        return None
    volumes, peaks, missing, recorded = {}, {}, 0, False
    for day in (period.first + n * DAY for n in range(period.days)):
        # On the day of an exchange either meter may have recorded an hour.
        tracks = [t for t in supply.tracks if t.opened_on <= day <= (t.removed_on or date.max)]
        positions = {track.position for track in tracks if track.counts_on(day)}
        start = day_start(day, offset_hours)
        hours = []
        for n in range(Period(day, day).hours(offset_hours)):
            found = [(t.position, t.hours[start + n * HOUR]) for t in tracks if start + n * HOUR in t.hours]
            recorded = recorded or bool(found)
            missing += bool(positions - {position for position, _ in found})
            hours.append(sum((volume for _, volume in found), Decimal(0)))
        volumes[day], peaks[day] = sum(hours, Decimal(0)), max(hours)
    return HourlyRecord(volumes, peaks, missing) if recorded else None
