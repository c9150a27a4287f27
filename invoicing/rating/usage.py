"""The charges that go with the quantity: gas and variable distribution."""

from collections.abc import Hashable, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from gasbilling.common.money import divide_whole, plain, round_to, round_whole
from gasbilling.common.periods import DAY, Period
from invoicing.rating.calorific import Heat
from invoicing.rating.catalog import KWH
from invoicing.rating.hourly import HourlyRecord
from invoicing.rating.lines import Charge, Line, make_line, source
from invoicing.rating.prices import DayPrices, Stretch, merged, shared
from invoicing.rating.volume import MeterUse, measured_volume_to


def _gas_key(prices: DayPrices) -> Hashable:
    paid = tuple((variant, price.value) for variant, price in prices.gas.items())
    tariff = prices.seller
    if prices.protected_gas:
        paid += (("share", prices.tariff_share), *((name, price.value) for name, price in prices.protected_gas.items()))
    return paid, prices.terms.heating_share, prices.vat_rate, tariff.unit, tariff.reference_calorific


def _variable_key(prices: DayPrices) -> Hashable:
    if prices.operator is None or prices.operator.distribution_variable is None:
        return None
    return prices.operator.distribution_variable, prices.vat_rate, prices.operator.unit


@shared
def cut_eves(stretches: Sequence[Stretch]) -> list[date]:
    """The last days before each change of a gas price, a variable rate, the VAT rate or the terms."""

    def paid(prices: DayPrices) -> Hashable:
        return _gas_key(prices), _variable_key(prices), prices.terms

    return [before.period.last for before, after in pairwise(stretches) if paid(before.prices) != paid(after.prices)]


class Shares(NamedTuple):
    """The m³ used from the period's start to the end of each day on which a piece may end."""

    volume_to: dict[date, int]
    # How each inner cut was found: "days", "reading" or "hourly".
    basis: dict[date, str]
    factor: Decimal | None

    def quantity(self, piece: Period, unit: str) -> tuple[int, dict[str, Any]]:
        eve = piece.first - DAY
        before, through = self.volume_to[eve], self.volume_to[piece.last]
        facts: dict[str, Any] = {"volume": [before, through]}
        if self.basis and (cuts := [self.basis[day] for day in (eve, piece.last) if day in self.basis]):
            facts["cut_by"] = sorted(set(cuts))
            facts["period"] = [max(self.volume_to.values()), (max(self.volume_to) - min(self.volume_to)).days]
        if unit != KWH:
            return through - before, facts
        assert self.factor is not None
        facts["factor"] = str(self.factor)
        return round_whole(through * self.factor) - (before and round_whole(before * self.factor)), facts


def share_volume(
    period: Period,
    eves: list[date],
    uses: list[MeterUse],
    *,
    factor: Decimal | None,
    by_readings: bool,
    hourly: HourlyRecord | None,
) -> Shares:
    volume = sum([use.volume for use in uses])
    fixed = {period.first - DAY: 0, period.last: volume}
    if not eves:
        return Shares(fixed, {}, factor)
    basis = dict.fromkeys(eves, "days")
    recorded = sum(hourly.volumes.values()) if hourly and not hourly.missing_hours else 0
    for eve in eves:
        if hourly and recorded:
            # The readings stay the measure of the whole; the hours only divide it.
            used = sum(value for day, value in hourly.volumes.items() if day <= eve)
            fixed[eve], basis[eve] = round_whole(volume * Fraction(used) / Fraction(recorded)), "hourly"
        elif by_readings and (measured := measured_volume_to(uses, eve)) is not None:
            fixed[eve], basis[eve] = measured, "reading"
    volume_to = dict(fixed)
    for eve in eves:
        if eve not in fixed:
            start, end = max(day for day in fixed if day < eve), min(day for day in fixed if day > eve)
            between = fixed[end] - fixed[start]
            volume_to[eve] = fixed[start] + divide_whole(between * (eve - start).days, (end - start).days)
    return Shares(volume_to, basis, factor)


def gas_piece_lines(
    piece: Period, same: Sequence[DayPrices], quantity: int, facts: dict[str, Any], heat: Heat | None = None
) -> list[Line]:
    """One quantity at one set of prices: a line for each excise variant, of the protected share and of the rest."""
    share = same[-1].tariff_share
    if not share:
        return _variant_lines(piece, same, quantity, facts, heat)
    protected = round_whole((quantity * share).scaleb(-2))
    split = [plain(share), quantity, protected]
    at_tariff = [each._replace(gas=each.protected_gas or {}) for each in same]
    lines = _variant_lines(piece, at_tariff, protected, facts | {"protected": [*split, True]}, heat)
    lines = [line._replace(name=f"{line.name} – część chroniona") for line in lines]
    rest = _variant_lines(piece, same, quantity - protected, facts | {"protected": [*split, False]}, heat)
    return lines + rest * (share < 100)


def _variant_lines(
    piece: Period, same: Sequence[DayPrices], quantity: int, facts: dict[str, Any], heat: Heat | None
) -> list[Line]:
    prices = same[-1]
    tariff = prices.seller
    parts = dict.fromkeys(prices.gas, quantity)
    facts = facts | {"tariffs": source(*[each.seller for each in same])}
    if len(parts) > 1:
        parts["heating"] = round_whole((quantity * prices.terms.heating_share).scaleb(-2))
        parts["exempt"] = quantity - parts["heating"]
        facts["share"] = [plain(prices.terms.heating_share), quantity, parts["heating"]]
    lines = []
    for variant, part in parts.items():
        price, lowered = prices.gas[variant]
        explanation = facts | lowered
        if "agreed" in lowered:
            made = [how for each in same for how in each.gas[variant].lowered.get("agreed", ())]
            explanation["agreed"] = [how for place, how in enumerate(made) if how not in made[:place]]
        if excise := prices.excise(variant):
            explanation["excise"] = plain(excise)
        if heat and tariff.reference_calorific:
            delivered = plain(round_to(heat.megajoules, 6))
            explanation["heat"] = [plain(price), delivered, plain(tariff.reference_calorific)]
            price = round_to(Fraction(price) * heat.megajoules / Fraction(tariff.reference_calorific), 8)
        lines.append(
            make_line(
                Charge.GAS, piece, part, tariff.unit, price, prices.vat_rate, explanation,
                group=tariff.group, variant=variant,
            )
        )  # fmt: skip
    return lines


def variable_piece_line(piece: Period, same: Sequence[DayPrices], quantity: int, facts: dict[str, Any]) -> Line:
    prices = same[-1]
    assert prices.operator and prices.operator.distribution_variable is not None
    explanation = facts | {"tariffs": source(*[each.operator for each in same if each.operator])}
    rate, unit = prices.operator.distribution_variable, prices.operator.unit
    return make_line(
        Charge.DISTRIBUTION_VARIABLE,
        piece,
        quantity,
        unit,
        rate,
        prices.vat_rate,
        explanation,
        group=prices.terms.group,
    )


def gas_lines(stretches: Sequence[Stretch], shares: Shares, heat: Heat | None) -> list[Line]:
    lines = []
    for piece, same in merged(stretches, _gas_key):
        lines += gas_piece_lines(piece, same, *shares.quantity(piece, same[-1].seller.unit), heat)
    return lines


def variable_lines(stretches: Sequence[Stretch], shares: Shares) -> list[Line]:
    return [
        variable_piece_line(piece, same, *shares.quantity(piece, same[-1].operator.unit))
        for piece, same in merged(stretches, _variable_key)
        if same[-1].operator
    ]
