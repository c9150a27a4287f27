"""Forecast instalments: their days, the use expected in them, and their price by the invoice's own rating."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from gasbilling.common.money import round_to, round_whole
from gasbilling.common.periods import DAY, Period, add_months, month_end, month_start
from invoicing.rating.catalog import MJ_PER_KWH, Catalog, GroupTariff
from invoicing.rating.engine import RatedPeriod, rate_period
from invoicing.rating.estimates import Profiles, estimate_use, seasonal_weight
from invoicing.rating.facts import MeterReading, PeriodInput, SupplyFacts, Track

DECLARED = "declared"
_ENDLESS_DIAL = 15


class Step(NamedTuple):
    """The distance between instalments: calendar months, or else days."""

    months: int = 0
    days: int = 0

    def end_from(self, first: date) -> date:
        if self.months:
            return month_end(add_months(month_start(first), self.months - 1))
        return first + timedelta(days=self.days - 1)

    def after(self, day: date) -> date:
        return add_months(day, self.months) + timedelta(days=self.days)


class Term(NamedTuple):
    period: Period
    due_date: date


def instalment_terms(days: Period, step: Step, *, earliest_due: date) -> list[Term]:
    """Each falls due as its step ends. Days whose instalment would be due too soon join the next one."""
    terms, first, end = [], days.first, days.first - DAY
    while first <= days.last:
        end = step.end_from(end + DAY)
        if end >= earliest_due:
            terms.append(Term(Period(first, min(end, days.last)), end))
            first = end + DAY
    return terms


class Use(NamedTuple):
    volume: Fraction
    # A method of `estimate_use`, or DECLARED.
    methods: frozenset[str]


def _positions(supply: SupplyFacts) -> dict[int, Track]:
    """The meter positions that go on to the end of supply, each with its first meter."""
    going_on = {track.position for track in supply.tracks if (track.removed_on or date.max) >= _last_day(supply)}
    return {n: min(tracks, key=lambda t: t.opened_on) for n, tracks in supply.positions().items() if n in going_on}


def _last_day(supply: SupplyFacts) -> date:
    return supply.supply_to or date.max


def tariff_of(catalog: Catalog, supply: SupplyFacts, day: date) -> GroupTariff:
    return catalog.tariff_on(supply.seller_id, supply.terms_on(day).group, day)


def comparable_use(
    catalog: Catalog, supply: SupplyFacts, period: Period, *, tariff: GroupTariff, profiles: Profiles
) -> Use | None:
    """From measured use alone: hours × ordered capacity is a ceiling, and no ground for asking money in advance."""
    volume, methods = 0, set()
    # Nobody knows when a suspension will end, so a forecast expects gas to flow.
    supply = replace(supply, suspended=[days for days in supply.suspended if days.last < period.first])
    for position in _positions(supply):
        if not (estimate := estimate_use(catalog, supply, position, period, tariff=tariff, profiles=profiles)):
            return None
        volume += estimate.volume
        methods.add(estimate.method)
    return Use(Fraction(volume), frozenset(methods)) if methods else None


class Wish(NamedTuple):
    """What the customer has reported: the contract's use in a year, or a change against past use."""

    annual_volume: int | None = None
    change_percent: int = 0


class NothingToCompare(Exception):
    """A point has no measured use, and the customer has declared none."""


class Forecaster(NamedTuple):
    catalog: Catalog
    profiles: Profiles
    # The latest MJ/m³ of each area, which stands for the months to come.
    calorific: dict[str, Decimal]

    @classmethod
    def of(cls, catalog: Catalog, profiles: Profiles) -> "Forecaster":
        latest = {area: catalog.calorific[area, month] for area, month in sorted(catalog.calorific)}
        return cls(catalog, profiles, {area: round_to(value.kwh * MJ_PER_KWH, 8) for area, value in latest.items()})

    def forecast(
        self, supplies: Sequence[tuple[SupplyFacts, Period]], terms: Sequence[Term], wish: Wish
    ) -> Iterator[tuple[Term, RatedPeriod, frozenset[str]]]:
        """Each supply comes with the days to forecast for it."""
        scale = self._scale(supplies, wish)
        for supply, days in supplies:
            expected = Fraction()
            for term in terms:
                if period := term.period.overlap(days):
                    if scale is None:
                        use = self._declared(supply, period, Fraction(wish.annual_volume or 0, len(supplies)))
                    else:
                        use = self._measured(supply, period)
                    # Rounding the running sum keeps the instalments adding up to the year.
                    before, expected = expected, expected + use.volume * (1 if scale is None else scale)
                    yield term, self._rate(supply, period, round_whole(expected) - round_whole(before)), use.methods

    def _measured(self, supply: SupplyFacts, period: Period) -> Use:
        tariff = tariff_of(self.catalog, supply, period.first)
        if use := comparable_use(self.catalog, supply, period, tariff=tariff, profiles=self.profiles):
            return use
        raise NothingToCompare

    def _scale(self, supplies: Sequence[tuple[SupplyFacts, Period]], wish: Wish) -> Fraction | None:
        """What past use is multiplied by. None where a declared volume has no past use to take its shape from."""
        if wish.annual_volume is None:
            return Fraction(100 + wish.change_percent, 100)
        try:
            yearly = sum(
                self._measured(supply, month).volume for supply, days in supplies for month in _year(days).by_month()
            )
        except NothingToCompare:
            return None
        return Fraction(wish.annual_volume) / yearly if yearly else None

    def _declared(self, supply: SupplyFacts, period: Period, yearly: Fraction) -> Use:
        tariff = tariff_of(self.catalog, supply, period.first)
        profile = tariff.monthly_profile or self.profiles(tariff)
        profile = profile if any(profile) else ()
        whole = Fraction(sum(profile)) if profile else Fraction(365)
        return Use(yearly * seasonal_weight(period, profile) / whole, frozenset([DECLARED]))

    def _rate(self, supply: SupplyFacts, period: Period, volume: int) -> RatedPeriod:
        """Rates readings made up for the purpose. Only the count of meters matters, so the first takes all the use."""
        tracks: list[Track] = []
        for position, meter in _positions(supply).items() or [(1, None)]:
            closing = MeterReading(period.last, 0 if tracks else volume, calorific=self.calorific.get(supply.area))
            tracks.append(
                Track(
                    serial=str(position),
                    digits=_ENDLESS_DIAL,
                    opened_on=min(meter.opened_on if meter else supply.opening_day, period.first - DAY),
                    position=position,
                    readings=[MeterReading(period.first - DAY, 0), closing],
                )
            )
        return rate_period(self.catalog, PeriodInput(replace(supply, tracks=tracks), period, supply.supply_to))


def _year(days: Period) -> Period:
    return Period(days.first, add_months(days.first, 12) - DAY)
