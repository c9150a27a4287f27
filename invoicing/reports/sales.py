"""Gas sold and revenue, summed from invoice lines: by tariff group, and by excise variant."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, Self

from django.db.models import QuerySet, Sum

from gasbilling.common.money import ZERO, round_money, round_to
from gasbilling.common.periods import Period
from invoicing.models import Invoice, InvoiceLine
from invoicing.rating.catalog import KWH
from invoicing.rating.lines import Charge
from invoicing.reports.scope import KEPT, Kept, by_month
from tariffs.gas import EXCISE_GJ, kind_of_code
from tariffs.models import ExciseRate, TariffGroup

# The excise law's fixed calorific value of group E gas: 31 GJ in 1000 m³.
GJ_PER_M3 = Decimal("0.031")
_REVENUE_COLUMNS: dict[str, str] = {
    Charge.GAS: "gas",
    Charge.SUBSCRIPTION: "subscription",
    Charge.DISTRIBUTION_VARIABLE: "distribution",
    Charge.DISTRIBUTION_MONTHLY: "distribution",
    Charge.DISTRIBUTION_CAPACITY: "distribution",
    Charge.OVERRUN: "distribution",
}


@dataclass
class _Figures:
    volume: Decimal = Decimal(0)
    energy: Decimal = Decimal(0)

    @classmethod
    def total(cls, rows: Iterable[Self]) -> Self:
        total = cls()
        for row in rows:
            for name, value in vars(row).items():
                setattr(total, name, getattr(total, name) + value)
        return total


@dataclass
class GroupSales(_Figures):
    """m³, kWh and net złoty."""

    gas: Decimal = ZERO
    subscription: Decimal = ZERO
    distribution: Decimal = ZERO
    other: Decimal = ZERO

    @property
    def net(self) -> Decimal:
        return self.gas + self.subscription + self.distribution + self.other


@dataclass
class VariantSales(_Figures):
    net: Decimal = ZERO
    # The difference of the tariff's price columns, as invoices show it.
    contained: Decimal = ZERO
    # GJ x the statutory rate, for heating gas alone.
    excise: Decimal = ZERO
    # The m³ of heating gas supplied on days for which no rate is on record.
    unrated: Decimal = Decimal(0)
    # The GJ by which nitrogen-rich gas falls short of as much group E gas.
    leaner_by: Decimal = Decimal(0)

    @property
    def gigajoules(self) -> Decimal:
        return round_to(self.volume * GJ_PER_M3 - self.leaner_by, 3)


def sales_by_group(*, period: Period, seller_id: int | None = None) -> dict[tuple[date, str], GroupSales]:
    rows: dict[tuple[date, str], GroupSales] = defaultdict(GroupSales)
    for month, revenue in by_month(_revenue, period=period, seller_id=seller_id):
        for group, charge, net in revenue:
            row, column = rows[month, group], _REVENUE_COLUMNS.get(charge, "other")
            setattr(row, column, getattr(row, column) + net)
    for month, gas in by_month(_gas, period=period, seller_id=seller_id):
        for (group, _variant, _day), sold in gas.items():
            rows[month, group].volume += sold.volume
            rows[month, group].energy += sold.energy
    return dict(sorted(rows.items(), key=lambda row: (row[0][0], not row[0][1], row[0][1])))


def sales_by_variant(*, period: Period, seller_id: int | None = None) -> dict[tuple[date, str], VariantSales]:
    """The excise rate is that of the last day of supply on each line."""
    rates = list(ExciseRate.objects.order_by("-valid_from").values_list("valid_from", "per_gj"))
    kinds = kinds_by_group(seller_id)
    pieces: dict[tuple[date, str], list[VariantSales]] = defaultdict(list)
    for month, gas in by_month(_gas, period=period, seller_id=seller_id):
        for (group, variant, day), sold in gas.items():
            per_m3 = Decimal(EXCISE_GJ[kinds.get(group) or kind_of_code(group)]).scaleb(-3)
            sold.leaner_by = sold.volume * (GJ_PER_M3 - per_m3)
            rate = next((per_gj for valid_from, per_gj in rates if valid_from <= day), None)
            if variant == "heating" and rate is not None:
                sold.excise = sold.volume * per_m3 * rate
            elif variant == "heating":
                sold.unrated = sold.volume
            pieces[month, variant].append(sold)
    rows = {key: VariantSales.total(pieces[key]) for key in sorted(pieces)}
    for row in rows.values():
        row.excise = round_money(row.excise)
    return rows


def kinds_by_group(seller_id: int | None) -> dict[str, str]:
    groups = TariffGroup.objects.exclude(tariff__status="draft").order_by("gas_kind")
    return {each.code: each.gas for each in (groups.filter(tariff__issuer=seller_id) if seller_id else groups)}


def _revenue(invoices: QuerySet[Invoice]) -> list[tuple[str, str, Decimal]]:
    return list(InvoiceLine.objects.filter(invoice__in=invoices).values_list("group", "charge").annotate(Sum("net")))


def _gas(invoices: QuerySet[Invoice]) -> dict[tuple[str, str, date], VariantSales]:
    """By group, variant and last day of supply."""
    sums: dict[tuple[str, str, date], VariantSales] = defaultdict(VariantSales)
    lines = InvoiceLine.objects.filter(invoice__in=invoices, charge=Charge.GAS)
    columns = ("group", "variant", "last_day", "cancels", "quantity", "unit", "net", "explanation")
    for group, variant, day, cancels, quantity, unit, net, facts in lines.values_list(*columns).iterator(5000):
        row = sums[group, variant, day]
        row.net += net
        row.contained += round_money(quantity * Decimal(facts.get("excise", 0)))
        row.energy += quantity if unit == KWH else 0
        row.volume += volume_of(quantity, unit, variant, facts, cancels)
    return dict(sums)


def volume_of(quantity: Decimal, unit: str, variant: str, facts: dict[str, Any], cancels: bool) -> Decimal:
    return _volume_behind(quantity, variant, facts, cancels) if unit == KWH else quantity


def _volume_behind(energy: Decimal, variant: str, facts: dict[str, Any], cancels: bool) -> Decimal:
    """The m³ that gave a line's kWh. A heating share divides them as it divided the kWh, to a litre."""
    if "volume" not in facts:
        return round_to(energy / Decimal(facts["factor"]), 3) if facts.get("factor") else Decimal(0)
    before, through = facts["volume"]
    volume = Decimal(through) - Decimal(before)
    if "protected" in facts:
        _percent, whole, protected, is_protected = facts["protected"]
        part = round_to(volume * protected / whole, 3) if whole else Decimal(0)
        volume = part if is_protected else volume - part
    if "share" in facts:
        _percent, whole, heating = facts["share"]
        heated = round_to(volume * heating / whole, 3) if whole else Decimal(0)
        volume = heated if variant == "heating" else volume - heated
    return -volume if cancels else volume


KEPT[_revenue] = Kept("revenue", list, lambda rows: [(group, charge, Decimal(net)) for group, charge, net in rows])
KEPT[_gas] = Kept(
    "gas",
    lambda sums: [(*key, row.volume, row.energy, row.net, row.contained) for key, row in sums.items()],
    lambda rows: {(*row[:2], date.fromisoformat(row[2])): VariantSales(*map(Decimal, row[3:])) for row in rows},
)
