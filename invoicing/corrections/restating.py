"""One billed period rated again: on today's readings, or on those that it was billed on."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from gasbilling.common.money import ZERO
from gasbilling.common.periods import DAY, Period
from invoicing.documents.sections import PointSection, ShownReading
from invoicing.drafting.gather import GatheredSupply
from invoicing.drafting.preparing import advances_before
from invoicing.rating import planning
from invoicing.rating.catalog import Catalog
from invoicing.rating.engine import RatedPeriod, rate_period
from invoicing.rating.facts import MeterReading, PeriodInput, SupplyFacts
from invoicing.rating.lines import Line
from invoicing.rating.problems import CannotRate

# A closing reading that is withdrawn, and entered again within this many days, was merely misdated.
_MISDATED_BY = 15
# By a meter's number and a day, the reading that an invoice shows.
Pins = dict[tuple[str, date], ShownReading]


class Restated(NamedTuple):
    # None where none of the period's days is to be billed any more.
    section: PointSection | None
    lines: list[Line]

    @property
    def net(self) -> Decimal:
        return sum((line.net for line in self.lines), ZERO)

    def bills_the_same(self, other: "Restated") -> bool:
        periods = [each.section and each.section.period for each in (self, other)]
        return periods[0] == periods[1] and _figures(self.lines) == _figures(other.lines)


def _figures(lines: list[Line]) -> list[tuple[object, ...]]:
    return [(x.charge, x.variant, x.quantity, x.unit_price, x.vat_rate) for x in lines if x.quantity]


def period_now(catalog: Catalog, supply: GatheredSupply, billed: Period) -> Period | None:
    """The days that a billed period holds after a change of the supply's dates, billing mode or reading dates."""
    facts = supply.facts
    first, last = _redated(supply, billed.first - DAY) + DAY, _redated(supply, billed.last)
    before = Period(facts.opening_day + DAY, first - DAY)
    explained = [*(each.period for each in supply.reversed), *facts.waived, *(s.use.period for s in supply.billed)]
    if before.days > 0 and before == supply.unbilled[0] and not any(map(before.overlap, explained)):
        # The supply turns out to have begun earlier.
        first = before.first if planning.billable_days(catalog, facts, before) == before else first
    return planning.billable_days(catalog, facts, Period(max(first, facts.opening_day + DAY), last))


def _redated(supply: GatheredSupply, day: date) -> date:
    facts = supply.facts
    ours = Period(facts.opening_day + DAY, (facts.supply_to or date.max) - DAY)
    if not ours.holds(day) or not planning.unread_meters(facts, day):
        return day
    joints = {each for section in supply.billed for each in (section.use.period.first - DAY, section.use.period.last)}
    earliest = max((joint for joint in joints if joint < day), default=facts.opening_day)
    latest = min((joint for joint in joints if joint > day), default=date.max)
    read = {reading.day for track in facts.tracks for reading in track.readings if earliest < reading.day < latest}
    near = [d for d in sorted(read) if abs((d - day).days) <= _MISDATED_BY and not planning.unread_meters(facts, d)]
    return min(filter(ours.holds, near), key=lambda other: abs(other - day), default=day)


def rerate(
    catalog: Catalog, supply: GatheredSupply, billed: PointSection, handover: dict[str, Any] | None
) -> RatedPeriod | None:
    """A billed period from today's facts, keeping what was not known or not chosen when it was billed.

    `handover` is that of the section before. None comes back where none of its days is to be billed any more.
    """
    period = period_now(catalog, supply, billed.period)
    if period is None:
        return None
    facts = replace(supply.facts, split_by_readings=billed.facts["split_by_readings"])
    known_end = facts.supply_to if facts.supply_to == period.last or period != billed.period else billed.known_end
    months = [each.month for each in billed.calorific_months]
    advances = advances_before(supply, period.first, handover, catalog)
    return rate_period(catalog, PeriodInput(facts, period, known_end, advances, months))


def pins_of(billed: PointSection, rated: RatedPeriod, *, estimates: bool = False, free: Collection[date] = ()) -> Pins:
    """The measured readings that the period was billed on. None can be kept where its meters or days have changed."""
    days = [(use.opening.day, use.closing.day) for use in rated.uses]
    if days != [(meter.opening.day, meter.closing.day) for meter in billed.meters]:
        return {}
    return {
        (use.track.serial, shown.day): shown
        for use, meter in zip(rated.uses, billed.meters, strict=True)
        for shown in (meter.opening, meter.closing)
        if shown.day not in free and (estimates or not _is_estimate(shown))
    }


def _is_estimate(shown: ShownReading) -> bool:
    return shown.kind == "estimated" or bool(shown.method)


def wrong_days(pins: Pins, rated: RatedPeriod) -> set[date]:
    now = {(use.track.serial, each.day): each.value for use in rated.uses for each in (use.opening, use.closing)}
    return {day for (serial, day), shown in pins.items() if now[serial, day] != shown.value}


def _pinned(facts: SupplyFacts, pins: Mapping[tuple[str, date], ShownReading], dropped: Period | None) -> SupplyFacts:
    def as_shown(serial: str, reading: MeterReading) -> MeterReading:
        if not (shown := pins.get((serial, reading.day))):
            return reading
        return MeterReading(*shown) if _is_estimate(shown) else MeterReading(*shown, *reading[4:])

    def is_kept(day: date, ends: tuple[date | None, ...]) -> bool:
        return not dropped or day in ends or not dropped.first <= day < dropped.last

    tracks = [
        replace(t, readings=[as_shown(t.serial, r) for r in t.readings if is_kept(r.day, (t.opened_on, t.removed_on))])
        for t in facts.tracks
    ]
    return replace(facts, tracks=tracks)


def rated_on(catalog: Catalog, rated: RatedPeriod, pins: Pins) -> RatedPeriod | None:
    """The same period with these readings in place of today's. None where they cannot be squared with the rest."""
    # Readings inside the period may contradict the old ends, and then are left out.
    for dropped in (None, rated.period):
        try:
            return rate_period(catalog, rated.given._replace(supply=_pinned(rated.given.supply, pins, dropped)))
        except CannotRate:
            continue
    return None
