"""Charges at a multiple of one day's prices: for ignoring a restriction, and for illegal use."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from gasbilling.common.formatting import number
from gasbilling.common.money import plain, round_to
from gasbilling.common.periods import Period, add_months, month_end, month_start
from invoicing.rating.lines import CHARGE_NAMES, MONTHS, VARIANT_NAMES, Charge, Line, make_line, source
from invoicing.rating.prices import DayPrices
from invoicing.rating.usage import gas_piece_lines

RESTRICTION = "restriction"
ILLEGAL_USE = "illegal_use"


class _Multiple(NamedTuple):
    charge: str
    period: Period
    prices: DayPrices
    multiplier: Decimal

    def line(self, name: str, quantity: Decimal | int, unit: str, rate: Decimal, *steps: tuple[str, str]) -> Line:
        tariffs = filter(None, (self.prices.seller, self.prices.operator))
        explanation = {
            "steps": steps,
            "tariffs": source(*tariffs),
            "multiplied": [plain(rate), plain(self.multiplier)],
        }
        price, group = round_to(rate * self.multiplier, 8), self.prices.terms.group
        return make_line(
            self.charge, self.period, quantity, unit, price, self.prices.vat_rate, explanation, group=group, name=name
        )

    def gas(self, quantity: int) -> list[Line]:
        """The quantity at the plain prices, a line for each excise variant."""
        return gas_piece_lines(self.period, [self.prices], quantity, {})


def restriction_lines(
    prices: DayPrices, billing_period: Period, *, multiplier: Decimal, allowed: int, peak: int, taken: int
) -> Iterator[Line]:
    """The excess capacity for the whole billing period, and the gas taken while the limit was exceeded."""
    multiple = _Multiple(RESTRICTION, billing_period, prices, multiplier)
    network, unit = prices.operator, prices.seller.unit
    name = "Niedostosowanie się do ograniczeń"
    if network and network.distribution_capacity is not None:
        hours = billing_period.hours(prices.day_offset_hours)
        excess = (peak - allowed) * hours
        step = (
            "Moc ponad ograniczenie",
            f"({number(peak)} − {number(allowed)}) {unit}/h × {hours} h = {number(excess)}",
        )
        yield multiple.line(f"{name} – moc", excess, f"{unit}/h×h", network.distribution_capacity, step)
    variable = (network and network.distribution_variable) or Decimal(0)
    for gas in multiple.gas(taken) if taken else ():
        rate = gas.unit_price + variable
        step = (
            "Stawka zmienna i cena gazu",
            f"{number(variable)} zł + {number(gas.unit_price)} zł = {number(rate)} zł",
        )
        yield multiple.line(f"{name} – pobrany gaz ({VARIANT_NAMES[gas.variant]})", gas.quantity, unit, rate, step)


def lump_quantity(capacity: int, found_on: date, offset_hours: int) -> int:
    """The most that may be charged where the quantity is unknown."""
    return capacity * Period.month_of(found_on).hours(offset_hours)


def assumed_period(found_on: date, billing_months: int | None) -> Period:
    """For a period that cannot be proven: one billing period, at least a month, up to the month of discovery."""
    return Period(add_months(month_start(found_on), 1 - (billing_months or 1)), month_end(found_on))


def illegal_use_lines(
    prices: DayPrices, period: Period, *, multiplier: Decimal, capacity: int, quantity: int
) -> Iterator[Line]:
    """Every charge of the group, multiplied. The fixed ones run for the period, each started month in full."""
    multiple = _Multiple(ILLEGAL_USE, period, prices, multiplier)
    network, unit = prices.operator, prices.seller.unit
    months = len(list(period.by_month()))
    for gas in multiple.gas(quantity):
        yield multiple.line(gas.name, gas.quantity, unit, gas.unit_price)
    capacity_hours = capacity * period.hours(prices.day_offset_hours)
    others = [
        (Charge.DISTRIBUTION_VARIABLE, quantity, unit, network.distribution_variable if network else None),
        (
            Charge.DISTRIBUTION_CAPACITY,
            capacity_hours,
            f"{unit}/h×h",
            network.distribution_capacity if network else None,
        ),
        (Charge.DISTRIBUTION_MONTHLY, months, MONTHS, network.distribution_monthly if network else None),
        (Charge.SUBSCRIPTION, months, MONTHS, prices.subscription.value if prices.subscription else None),
    ]
    for charge, count, own_unit, rate in others:
        if rate is not None:
            yield multiple.line(CHARGE_NAMES[charge], count, own_unit, rate)
