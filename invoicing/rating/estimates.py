"""Use that no meter measured: for a missing reading, a broken meter or a forecast."""

from collections.abc import Callable, Sequence
from datetime import date
from fractions import Fraction
from itertools import zip_longest
from typing import NamedTuple

from customers.metering.dial import advance
from gasbilling.common.money import round_whole
from gasbilling.common.periods import DAY, Period, days_in_month
from invoicing.rating.catalog import KWH, Catalog, GroupTariff
from invoicing.rating.facts import MeterReading, SupplyFacts, Track
from invoicing.rating.history import UseCurve
from invoicing.rating.prices import standing_charges_on
from invoicing.rating.problems import CannotRate, Code
from invoicing.rating.volume import is_below_estimate, last_measured

# Twelve weights for a seller's group, January first. Empty where too little is known, which means no seasons.
Profiles = Callable[[GroupTariff], Sequence[int]]


class Estimate(NamedTuple):
    volume: int
    # One of Reading.Method.
    method: str
    # The measured period that it rests on, with its m³.
    basis: tuple[Period, int] | None = None


def seasonal_weight(period: Period, profile: Sequence[int]) -> Fraction:
    if not profile:
        return Fraction(period.days)
    parts = period.by_month()
    return sum((Fraction(profile[p.first.month - 1] * p.days, days_in_month(p.first)) for p in parts), Fraction())


def _flowing_weight(period: Period, suspended: Sequence[Period], profile: Sequence[int] = ()) -> Fraction:
    return sum((seasonal_weight(days, profile) for days in period.without(suspended)), Fraction())


def _comparable(curve: UseCurve, supply: SupplyFacts, period: Period, tariff: GroupTariff) -> tuple[Period, int] | None:
    measured = [span for span in curve.measured_periods() if span[0].without(supply.suspended)]
    later = [span for span in measured if span[0].first > period.last]
    earlier = [span for span in reversed(measured) if span[0].last < period.first]
    return next(iter([*later, *earlier] if tariff.estimate_from_next_period else [*earlier, *later]), None)


def _from_capacity(catalog: Catalog, supply: SupplyFacts, period: Period) -> int | None:
    prices = standing_charges_on(catalog, supply, period.last)
    if not prices.seller.estimate_from_capacity or prices.terms.capacity is None:
        return None
    meters = sum(track.counts_on(period.last) for track in supply.tracks) or 1
    hours = sum(days.hours(prices.day_offset_hours) for days in period.without(supply.suspended))
    quantity = Fraction(prices.terms.capacity * hours, meters)
    if prices.seller.unit != KWH:
        return round_whole(quantity)
    months = [month for area, month in catalog.calorific if area == supply.area and month <= period.last]
    if not months:
        raise CannotRate(Code.NO_CALORIFIC, area=supply.area, month=period.last.replace(day=1))
    return round_whole(quantity / catalog.calorific[supply.area, max(months)].kwh)


def _year_before(curve: UseCurve, supply: SupplyFacts, flowing: list[Period]) -> int | None:
    earlier = [days.year_earlier() for days in flowing]
    volumes = [None if any(map(days.overlap, supply.suspended)) else curve.use_in(days) for days in earlier]
    return None if None in volumes else sum(filter(None, volumes))


def estimate_use(
    catalog: Catalog,
    supply: SupplyFacts,
    position: int,
    period: Period,
    *,
    tariff: GroupTariff,
    profiles: Profiles,
    faulty: bool = False,
) -> Estimate | None:
    """One meter position's use, by the first of the tariffs' methods that the facts allow.

    Hours × capacity is for a `faulty` or lost meter alone, never for a missing reading.
    """
    flowing = period.without(supply.suspended)
    if not flowing:
        return Estimate(0, "suspended")
    curve = UseCurve(supply.positions()[position], supply)
    if (volume := _year_before(curve, supply, flowing)) is not None:
        return Estimate(volume, "year_before", (Period(flowing[0].first, flowing[-1].last).year_earlier(), volume))
    if basis := _comparable(curve, supply, period, tariff):
        profile = tariff.monthly_profile or profiles(tariff)
        if not _flowing_weight(basis[0], supply.suspended, profile):
            profile = ()
        wanted, known = (_flowing_weight(days, supply.suspended, profile) for days in (period, basis[0]))
        return Estimate(round_whole(basis[1] * wanted / known), "daily_mean", basis)
    if faulty and (volume := _from_capacity(catalog, supply, period)) is not None:
        return Estimate(volume, "capacity")
    return None


def estimate_reading(
    catalog: Catalog, supply: SupplyFacts, track: Track, day: date, *, profiles: Profiles, faulty: bool = False
) -> tuple[MeterReading, Estimate]:
    """The meter's likely state on a day, going on from its latest reading before."""
    previous = next((reading for reading in reversed(track.readings) if reading.day < day), None)
    estimate = None
    if previous:
        tariff = catalog.tariff_on(supply.seller_id, supply.terms_on(day).group, day)
        unread = Period(previous.day + DAY, day)
        estimate = estimate_use(
            catalog, supply, track.position, unread, tariff=tariff, profiles=profiles, faulty=faulty
        )
    if previous and estimate:
        value = (previous.value + estimate.volume) % 10**track.digits
        # A dial cannot show more than a rollover's worth, so a larger estimate is left to staff.
        if advance(previous.value, value, track.digits) == estimate.volume:
            return MeterReading(day, value, "estimated", estimate.method), estimate
    raise CannotRate(Code.NO_ESTIMATE, meter=track.serial, day=day)


def _shared_by_days(track: Track, actual_day: date, suspended: Sequence[Period]) -> list[tuple[MeterReading, int, int]]:
    """The estimates since the measured reading before this one, each with the m³ that it claims and its true share."""
    actual, anchor = track.reading_on(actual_day), last_measured(track, actual_day)
    used = advance(anchor.value, actual.value, track.digits) if actual and anchor else None
    if anchor is None or used is None:
        return []
    whole = Period(anchor.day + DAY, actual_day)
    suspended = suspended if whole.without(suspended) else ()
    return [
        (
            estimate,
            (estimate.value - anchor.value) % 10**track.digits,
            round_whole(
                used * _flowing_weight(Period(whole.first, estimate.day), suspended) / _flowing_weight(whole, suspended)
            ),
        )
        for estimate in track.readings
        if anchor.day < estimate.day < actual_day
    ]


def _settled(track: Track, estimate: MeterReading, by: int) -> MeterReading:
    return estimate._replace(value=(estimate.value + by) % 10**track.digits, method="settled")


def lowered_estimates(track: Track, actual_day: date, suspended: Sequence[Period] = ()) -> list[MeterReading]:
    """The estimates that an actual reading has shown to be too high, now shared by days up to it.

    Empty where the actual reading is below the last measured one too, and so is itself wrong.
    """
    shares = _shared_by_days(track, actual_day, suspended)
    return [_settled(track, estimate, share - claimed) for estimate, claimed, share in shares if share < claimed]


def disproved_estimates(track: Track, suspended: Sequence[Period], through: date) -> list[MeterReading]:
    """The estimates that no longer lie between their measured neighbours of up to that day, put back between them."""
    readings = [reading for reading in track.readings if reading.day <= through]
    measured = [reading for reading in readings if not reading.is_estimate]
    mended = []
    for anchor, actual in zip_longest(measured, measured[1:]):
        between = [r for r in readings if anchor.day < r.day < (actual.day if actual else date.max)]
        overtaken = [r for r in between if advance(anchor.value, r.value, track.digits) is None]
        if not actual:
            mended += [_settled(track, estimate, anchor.value - estimate.value) for estimate in overtaken]
        elif overtaken:
            shares = _shared_by_days(track, actual.day, suspended)
            mended += [_settled(track, estimate, share - claimed) for estimate, claimed, share in shares]
        elif between and is_below_estimate(track, between[-1], actual):
            mended += lowered_estimates(track, actual.day, suspended)
    return mended
