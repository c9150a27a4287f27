"""The conversion factor, and the calorific correction of a price per m³."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from gasbilling.common.money import plain, round_to
from gasbilling.common.periods import Period, add_months, month_start
from invoicing.rating.catalog import MJ_PER_KWH, Calorific, Catalog
from invoicing.rating.facts import PeriodInput
from invoicing.rating.problems import CannotRate, Code
from invoicing.rating.volume import MeterUse


class Heat(NamedTuple):
    """The gas's kWh per m³ over a period, unrounded, and where that came from."""

    kwh: Fraction
    # "reading", "days" (the months' own values, weighted by days) or "mean".
    basis: str
    # Month, value as published, its unit, and its weight.
    months: list[tuple[str, str, str, int]]

    @property
    def factor(self) -> Decimal:
        return _factor(*self.kwh.as_integer_ratio())

    @property
    def megajoules(self) -> Fraction:
        return self.kwh * MJ_PER_KWH


@lru_cache(1024)
def _factor(numerator: int, denominator: int) -> Decimal:
    return round_to(Fraction(numerator, denominator), 3)


def _published(catalog: Catalog, area: str, month: date) -> Calorific:
    if value := catalog.calorific.get((area, month)):
        return value
    raise CannotRate(Code.NO_CALORIFIC, area=area, month=month)


def _weighted(catalog: Catalog, area: str, weights: Sequence[tuple[date, int]], basis: str) -> Heat:
    key = ("heat", area, tuple(weights), basis)
    if (heat := catalog.memo.get(key)) is None:
        values = [(month, _published(catalog, area, month), weight) for month, weight in weights]
        kwh = sum((value.kwh * weight for _, value, weight in values), Fraction()) / sum(w for _, w in weights)
        months = [(str(m), plain(v.value), "MJ/m³" if v.in_megajoules else "kWh/m³", w) for m, v, w in values]
        heat = catalog.memo[key] = Heat(kwh, basis, months)
    return heat


def _own_months(catalog: Catalog, given: PeriodInput) -> Heat:
    weights = [(month_start(part.first), part.days) for part in given.period.by_month()]
    return _weighted(catalog, given.supply.area, weights, "days")


def months_charged(period: Period, supply_from: date) -> int:
    """A month is charged with its first day, or with the first day of supply."""
    first, last = period
    begun = (last.year - first.year) * 12 + last.month - first.month
    return begun + (first.day == 1 or first == supply_from) if first <= last else 0


def _mean(catalog: Catalog, given: PeriodInput) -> Heat:
    area = given.supply.area
    count = max(1, months_charged(given.period, given.supply.supply_from))
    end = month_start(given.period.last)
    before = add_months(end, -1)
    if given.frozen_months and max(given.frozen_months) in (end, before):
        end = max(given.frozen_months)
    elif (area, end) not in catalog.calorific and (area, before) in catalog.calorific:
        end = before
    return _weighted(catalog, area, _months_to(end, count), "mean")


@lru_cache(1024)
def _months_to(end: date, count: int) -> tuple[tuple[date, int], ...]:
    return tuple((add_months(end, back), 1) for back in range(1 - count, 1))


def _from_readings(uses: list[MeterUse], day: date, *, own_instrument_only: bool) -> Heat | None:
    values = set()
    for use in uses:
        if use.closing.day != day:
            continue
        if use.closing.factor is not None and not own_instrument_only:
            values.add(Fraction(use.closing.factor))
        elif use.closing.calorific is not None:
            values.add(Fraction(use.closing.calorific) / MJ_PER_KWH)
    if len(values) > 1:
        raise CannotRate(Code.TWO_FACTORS, day=day)
    return Heat(values.pop(), "reading", []) if values else None


def conversion(catalog: Catalog, given: PeriodInput, uses: list[MeterUse], *, large: bool) -> Heat:
    if heat := _from_readings(uses, given.period.last, own_instrument_only=False):
        return heat
    return _own_months(catalog, given) if large else _mean(catalog, given)


def delivered_heat(catalog: Catalog, given: PeriodInput, uses: list[MeterUse]) -> Heat:
    """What a tariff with a reference calorific value corrects its price by."""
    return _from_readings(uses, given.period.last, own_instrument_only=True) or _own_months(catalog, given)
