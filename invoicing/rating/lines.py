"""An invoice line, and the totals of a set of them."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from enum import StrEnum
from functools import lru_cache
from typing import Any, NamedTuple

from gasbilling.common.money import ZERO, round_money
from gasbilling.common.periods import Period
from invoicing.rating.catalog import GroupTariff


class Charge(StrEnum):
    GAS = "gas"
    SUBSCRIPTION = "subscription"
    DISTRIBUTION_VARIABLE = "distribution_variable"
    DISTRIBUTION_MONTHLY = "distribution_monthly"
    DISTRIBUTION_CAPACITY = "distribution_capacity"
    OVERRUN = "overrun"


# Invoices are in Polish whatever the language of the screens.
CHARGE_NAMES: dict[str, str] = {
    Charge.GAS: "Paliwo gazowe",
    Charge.SUBSCRIPTION: "Opłata abonamentowa",
    Charge.DISTRIBUTION_VARIABLE: "Dystrybucja – opłata zmienna",
    Charge.DISTRIBUTION_MONTHLY: "Dystrybucja – opłata stała",
    Charge.DISTRIBUTION_CAPACITY: "Dystrybucja – opłata za moc umowną",
    Charge.OVERRUN: "Przekroczenie mocy umownej",
}
VARIANT_NAMES = {
    "exempt": "bez akcyzy",
    "heating": "z akcyzą, cele opałowe",
    "engine": "z akcyzą, napęd silników",
}
AGREED_FEE = "Opłata handlowa"
MONTHS = "m-c"


class Line(NamedTuple):
    charge: str
    name: str
    first_day: date
    last_day: date
    quantity: Decimal
    unit: str
    unit_price: Decimal
    net: Decimal
    vat_rate: int
    # Inputs and source as JSON values, which `invoicing.explanations` puts into words.
    explanation: dict[str, Any]
    group: str = ""
    variant: str = ""
    ppg: str = ""

    @property
    def period(self) -> Period:
        return Period(self.first_day, self.last_day)

    @property
    def excise(self) -> Decimal:
        """The excise contained in the line: the difference of the tariff's price columns."""
        return round_money(self.quantity * Decimal(self.explanation.get("excise", 0)))

    def negated(self) -> "Line":
        return self._replace(quantity=-self.quantity + 0, net=-self.net + 0)


def make_line(
    charge: str,
    period: Period,
    quantity: Decimal | int,
    unit: str,
    unit_price: Decimal,
    vat_rate: int,
    explanation: dict[str, Any],
    *,
    group: str = "",
    variant: str = "",
    name: str = "",
) -> Line:
    if not name:
        name = f"{CHARGE_NAMES[charge]} ({VARIANT_NAMES[variant]})" if variant else CHARGE_NAMES[charge]
    exact = Decimal(quantity)
    net = round_money(exact * unit_price)
    return Line(str(charge), name, *period, exact, unit, unit_price, net, vat_rate, explanation, group, variant)


@lru_cache(256)
def source(*tariffs: GroupTariff) -> list[list[Any]]:
    """The tariffs behind a line, each once: id, issuer, name, group and URE decision."""
    return [[t.tariff_id, t.issuer_name, t.name, t.group, t.decision] for t in dict.fromkeys(tariffs)]


class RateTotal(NamedTuple):
    vat_rate: int
    net: Decimal
    vat: Decimal

    @property
    def gross(self) -> Decimal:
        return self.net + self.vat


def vat_of(net: Decimal, vat_rate: int) -> Decimal:
    return round_money((net * vat_rate).scaleb(-2))


def totals_by_rate(lines: Iterable[Line], *, per_line: bool) -> list[RateTotal]:
    nets: dict[int, list[Decimal]] = {}
    for line in lines:
        nets.setdefault(line.vat_rate, []).append(line.net)
    totals = []
    for rate in sorted(nets, reverse=True):
        net = sum(nets[rate], ZERO)
        vat = sum((vat_of(part, rate) for part in nets[rate]), ZERO) if per_line else vat_of(net, rate)
        totals.append(RateTotal(rate, net, vat))
    return totals


def difference(after: Iterable[RateTotal], before: Iterable[RateTotal]) -> list[RateTotal]:
    """A correction's totals. Subtracting rounded VAT makes the chain add up to a fresh invoice."""
    sums: dict[int, tuple[Decimal, Decimal]] = {}
    for sign, totals in ((1, after), (-1, before)):
        for rate, net, vat in totals:
            net_so_far, vat_so_far = sums.get(rate, (ZERO, ZERO))
            sums[rate] = (net_so_far + sign * net, vat_so_far + sign * vat)
    return [RateTotal(rate, *sums[rate]) for rate in sorted(sums, reverse=True)]
