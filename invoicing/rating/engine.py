"""Rates one supply's period. Dry runs, invoices, corrections, forecasts and what-ifs all come here."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from gasbilling.common.money import ZERO, round_whole
from gasbilling.common.periods import Period
from invoicing.rating import calorific, capacity, usage
from invoicing.rating.calorific import Heat
from invoicing.rating.catalog import KWH, Catalog, GroupTariff
from invoicing.rating.facts import Advance, PeriodInput
from invoicing.rating.history import UseHistory
from invoicing.rating.hourly import hourly_record
from invoicing.rating.lines import Line
from invoicing.rating.monthly import monthly_lines
from invoicing.rating.prices import DayPrices, Stretch, shared, timeline
from invoicing.rating.problems import Code, Problem, problem
from invoicing.rating.volume import MeterUse, meter_uses
from invoicing.rating.warnings import period_warnings


class RatedPeriod(NamedTuple):
    given: PeriodInput
    stretches: Sequence[Stretch]
    uses: list[MeterUse]
    volume: int
    # The factor and the energy are None under an m³ tariff.
    factor: Decimal | None
    energy: int | None
    # Behind the factor or, under an m³ tariff, behind the price's correction.
    heat: Heat | None
    peak: int | None
    lines: list[Line]
    advances: list[Advance]
    history: UseHistory
    warnings: list[Problem]

    @property
    def period(self) -> Period:
        return self.given.period

    @property
    def closing_prices(self) -> DayPrices:
        return self.stretches[-1].prices

    @property
    def net(self) -> Decimal:
        return sum((line.net for line in self.lines), ZERO)

    @property
    def tariffs(self) -> list[GroupTariff]:
        own = _tariffs(self.stretches)
        return own + [tariff.subscription_from for tariff in own if tariff.subscription_from]


class Charges(NamedTuple):
    """What a period costs. The fields are as in `RatedPeriod`, but the warnings are only those of pricing."""

    stretches: Sequence[Stretch]
    uses: list[MeterUse]
    volume: int
    factor: Decimal | None
    heat: Heat | None
    peak: int | None
    lines: list[Line]
    advances: list[Advance]
    warnings: list[Problem]


def _tariffs(stretches: Sequence[Stretch]) -> list[GroupTariff]:
    return list(dict.fromkeys(t for _, prices in stretches for t in (prices.seller, prices.operator) if t))


@shared
def _needs_heat(stretches: Sequence[Stretch]) -> tuple[bool, bool]:
    """To convert m³ to kWh, and to correct a price per m³."""
    in_energy = any(tariff.unit == KWH for tariff in _tariffs(stretches))
    return in_energy, any(prices.seller.reference_calorific for _, prices in stretches)


def rate_period(catalog: Catalog, given: PeriodInput) -> RatedPeriod:
    """Raises CannotRate where a fact is missing or wrong."""
    stretches, uses, volume, factor, heat, peak, lines, advances, doubts = charge_period(catalog, given)
    history = UseHistory(given.supply, with_estimates=True)
    warnings = [*period_warnings(given.supply, given.period, volume, stretches, history, factor), *doubts]
    energy = round_whole(volume * factor) if factor else None
    return RatedPeriod(given, stretches, uses, volume, factor, energy, heat, peak, lines, advances, history, warnings)


def charge_period(catalog: Catalog, given: PeriodInput, uses: list[MeterUse] | None = None) -> Charges:
    """The arithmetic, without the comparison with past use. `uses` are those of an earlier rating of these days."""
    supply, period = given.supply, given.period
    stretches = timeline(catalog, supply, period)
    closing = stretches[-1].prices
    uses = uses or meter_uses(supply, period)
    conversion = delivered = None
    converts, corrects = _needs_heat(stretches)
    if converts:
        conversion = calorific.conversion(catalog, given, uses, large=closing.seller.is_large(closing.terms.capacity))
    if corrects:
        delivered = calorific.delivered_heat(catalog, given, uses)
    factor = conversion.factor if conversion else None
    hourly = hourly_record(supply, period, closing.day_offset_hours)
    shares = usage.share_volume(
        period, usage.cut_eves(stretches), uses, factor=factor, by_readings=supply.split_by_readings, hourly=hourly
    )
    by_months, advances = monthly_lines(catalog, given, stretches)
    by_capacity, warnings, peak = [], [], None
    if capacity.charges_capacity(stretches):
        by_capacity = list(capacity.capacity_lines(stretches))
        unit = (closing.operator or closing.seller).unit
        peak = capacity.highest_peak(supply, period, hourly, unit=unit, factor=factor)
        own_peaks = capacity.peaks_by_capacity(supply, stretches, hourly, unit=unit, factor=factor)
        overruns, unpriced = capacity.overrun_lines(stretches, peak or 0, own_peaks)
        by_capacity += overruns
        warnings = [problem(Code.NO_MULTIPLIER, tariff=t.tariff_id, name=t.name, peak=peak) for t in unpriced[:1]]
    if hourly and hourly.missing_hours:
        warnings.append(problem(Code.HOURLY_GAPS, hours=hourly.missing_hours))
    lines = [
        *usage.gas_lines(stretches, shares, delivered),
        *[line for line in by_months if line.charge == "subscription"],
        *usage.variable_lines(stretches, shares),
        *[line for line in by_months if line.charge != "subscription"],
        *by_capacity,
    ]
    volume = shares.volume_to[period.last]
    return Charges(stretches, uses, volume, factor, conversion or delivered, peak, lines, advances, warnings)
