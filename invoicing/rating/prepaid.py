"""A top-up of a prepaid meter: gas and variable distribution at one day's prices."""

from bisect import bisect_right
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from gasbilling.common.money import ZERO, round_to
from gasbilling.common.periods import DAY, Period
from invoicing.rating.calorific import Heat
from invoicing.rating.catalog import KWH
from invoicing.rating.lines import Line, totals_by_rate
from invoicing.rating.prices import DayPrices, Stretch
from invoicing.rating.usage import Shares, gas_lines, variable_lines

MOST_M3 = 1_000_000


class TopUpPrices(NamedTuple):
    day: date
    prices: DayPrices
    # None under an m³ tariff that has no use for it.
    heat: Heat | None
    vat_per_line: bool = False

    @property
    def factor(self) -> Decimal | None:
        return round_to(self.heat.kwh, 3) if self.heat and _bills_energy(self.prices) else None

    def lines(self, volume: int) -> list[Line]:
        stretches = [Stretch(Period(self.day, self.day), self.prices)]
        shares = Shares({self.day - DAY: 0, self.day: volume}, {}, self.factor)
        return [*gas_lines(stretches, shares, self.heat), *variable_lines(stretches, shares)]

    def gross(self, volume: int) -> Decimal:
        return sum((total.gross for total in totals_by_rate(self.lines(volume), per_line=self.vat_per_line)), ZERO)

    def volume_for(self, paid: Decimal) -> int:
        """The most whole m³ whose invoice does not exceed the payment."""
        return bisect_right(range(1, MOST_M3 + 2), paid, key=self.gross)


def _bills_energy(prices: DayPrices) -> bool:
    return any(tariff and tariff.unit == KWH for tariff in (prices.seller, prices.operator))


def needs_calorific(prices: DayPrices) -> bool:
    return _bills_energy(prices) or bool(prices.seller.reference_calorific)
