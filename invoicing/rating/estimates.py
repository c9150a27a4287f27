"""Use that no meter measured: for a missing reading, a broken meter or a forecast."""

from collections.abc import Callable, Sequence
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from customers.metering.dial import advance
from gasbilling.common.money import divide_whole, round_whole
from gasbilling.common.periods import DAY, Period, days_in_month
from invoicing.rating.catalog import KWH, Catalog, GroupTariff
from invoicing.rating.facts import MeterReading, SupplyFacts, Track
from invoicing.rating.history import UseCurve
from invoicing.rating.prices import supply_prices_on
from invoicing.rating.problems import CannotRate, Code
from invoicing.rating.volume import last_measured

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


def _comparable(curve: UseCurve, period: Period, tariff: GroupTariff) -> tuple[Period, int] | None:
    measured = curve.measured_periods()
    later = [span for span in measured if span[0].first > period.last]
    earlier = [span for span in measured if span[0].last < period.first]
    return next(iter(later if tariff.estimate_from_next_period else [*reversed(earlier), *later]), None)


def _from_capacity(catalog: Catalog, supply: SupplyFacts, period: Period) -> int | None:
    prices = supply_prices_on(catalog, supply, period.last)
    if not prices.seller.estimate_from_capacity or prices.terms.capacity is None:
        return None
    meters = sum(track.counts_on(period.last) for track in supply.tracks) or 1
    quantity = Fraction(prices.terms.capacity * period.hours(prices.day_offset_hours), meters)
    if prices.seller.unit != KWH:
        return round_whole(quantity)
    months = [month for area, month in catalog.calorific if area == supply.area and month <= period.last]
    if not months:
        raise CannotRate(Code.NO_CALORIFIC, area=supply.area, month=period.last.replace(day=1))
    return round_whole(quantity / catalog.calorific[supply.area, max(months)].kwh)


def estimate_use(
    catalog: Catalog, supply: SupplyFacts, position: int, period: Period, *, tariff: GroupTariff, profiles: Profiles
) -> Estimate | None:
    """One meter position's use, by the first of the tariffs' methods that the facts allow."""
    curve = UseCurve(supply.positions()[position], supply)
    year_before = period.year_earlier()
    if (volume := curve.use_in(year_before)) is not None:
        return Estimate(volume, "year_before", (year_before, volume))
    if basis := _comparable(curve, period, tariff):
        profile = tariff.monthly_profile or profiles(tariff)
        if not seasonal_weight(basis[0], profile):
            profile = ()
        share = seasonal_weight(period, profile) / seasonal_weight(basis[0], profile)
        return Estimate(round_whole(basis[1] * share), "daily_mean", basis)
    if (volume := _from_capacity(catalog, supply, period)) is not None:
        return Estimate(volume, "capacity")
    return None


def estimate_reading(
    catalog: Catalog, supply: SupplyFacts, track: Track, day: date, *, profiles: Profiles
) -> tuple[MeterReading, Estimate]:
    """The meter's likely state on a day, going on from its latest reading before."""
    previous = next((reading for reading in reversed(track.readings) if reading.day < day), None)
    estimate = None
    if previous:
        tariff = catalog.tariff_on(supply.seller_id, supply.terms_on(day).group, day)
        unread = Period(previous.day + DAY, day)
        estimate = estimate_use(catalog, supply, track.position, unread, tariff=tariff, profiles=profiles)
    if previous and estimate:
        value = (previous.value + estimate.volume) % 10**track.digits
        # A dial cannot show more than a rollover's worth, so a larger estimate is left to staff.
        if advance(previous.value, value, track.digits) == estimate.volume:
            return MeterReading(day, value, "estimated", estimate.method), estimate
    raise CannotRate(Code.NO_ESTIMATE, meter=track.serial, day=day)


def lowered_estimates(track: Track, actual_day: date) -> list[MeterReading]:
    """The estimates that an actual reading has shown to be too high, now shared by days up to it.

    Empty where the actual reading is below the last measured one too, and so is itself wrong.
    """
    actual, anchor = track.reading_on(actual_day), last_measured(track, actual_day)
    used = advance(anchor.value, actual.value, track.digits) if actual and anchor else None
    if anchor is None or used is None:
        return []
    size = 10**track.digits
    lowered = []
    for estimate in track.readings:
        if anchor.day < estimate.day < actual_day:
            share = divide_whole(used * (estimate.day - anchor.day).days, (actual_day - anchor.day).days)
            if share < (estimate.value - anchor.value) % size:
                lowered.append(estimate._replace(value=(anchor.value + share) % size, method="settled"))
    return lowered
