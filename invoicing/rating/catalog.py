"""What is published: tariffs, offers, VAT, price caps and calorific values."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from gasbilling.common.periods import DAY
from invoicing.rating.problems import CannotRate, Code
from tariffs.parts import Part

KWH = "kWh"
M3 = "m³"
MJ_PER_KWH = Fraction(18, 5)
# What an amendment that does not describe its group takes from the row before.
_DESCRIPTION = ("prepaid", "capacity_above", "capacity_max", "annual_m3_max", "annual_kwh_max", "billing_months")


@dataclass(frozen=True, eq=False, kw_only=True)
class GroupTariff:
    """A group's row of one tariff. Every price and rate is in złoty."""

    tariff_id: int
    issuer_id: int
    issuer_name: str
    name: str
    group: str
    valid_from: date
    valid_to: date | None = None
    decision: str = ""
    unit: str = KWH
    # By excise variant: exempt, heating, engine.
    prices: Mapping[str, Decimal] = field(default_factory=dict)
    subscription: Decimal | None = None
    distribution_variable: Decimal | None = None
    distribution_monthly: Decimal | None = None
    distribution_capacity: Decimal | None = None
    overrun_multiplier: Decimal | None = None
    reference_calorific: Decimal | None = None
    day_offset_hours: int = 0
    prepaid: bool = False
    serves: str = "any"
    capacity_above: int | None = None
    capacity_max: int | None = None
    annual_m3_max: int | None = None
    billing_months: int | None = None
    underbilling_limit: str = "last_period_small_points"
    time_bar_years: int = 3
    estimate_from_next_period: bool = False
    estimate_from_capacity: bool = False
    monthly_profile: tuple[int, ...] = ()
    annual_kwh_max: int | None = None
    gas_kind: str = "E"
    # The parts that it does not print and yet ends, as the first release's tariffs do.
    ends: frozenset[str] = field(default=frozenset(), repr=False)
    # Where the abonament is another tariff's.
    subscription_from: "GroupTariff | None" = None

    @property
    def parts(self) -> set[str]:
        network = (self.distribution_variable, self.distribution_monthly, self.distribution_capacity)
        printed = {
            Part.GAS: bool(self.prices),
            Part.SUBSCRIPTION: self.subscription is not None,
            Part.NETWORK: any(rate is not None for rate in network),
        }
        return {part for part, is_printed in printed.items() if is_printed}

    def without(self, parts: set[str]) -> "GroupTariff":
        row = replace(self, ends=self.ends - parts)
        if Part.NETWORK in parts:
            row = replace(row, distribution_variable=None, distribution_monthly=None, distribution_capacity=None)
        row = replace(row, subscription=None) if Part.SUBSCRIPTION in parts else row
        return replace(row, prices={}) if Part.GAS in parts else row

    def is_large(self, capacity: int | None) -> bool:
        """Above 110 kWh/h, which is 10 m³/h in tariffs from before billing in energy."""
        return capacity is not None and capacity > (110 if self.unit == KWH else 10)


class GroupOffer(NamedTuple):
    issuer_id: int
    group: str
    name: str
    valid_from: date
    valid_to: date | None
    # As printed, in the unit of the tariff that the offer lowers.
    printed_prices: Mapping[str, Decimal]
    subscription: Decimal | None = None


class Cap(NamedTuple):
    valid_from: date
    valid_to: date
    # Złoty per kWh, before excise.
    price: Decimal


class Calorific(NamedTuple):
    value: Decimal
    in_megajoules: bool = False

    @property
    def kwh(self) -> Fraction:
        return Fraction(self.value) / MJ_PER_KWH if self.in_megajoules else Fraction(self.value)


def in_zloty(printed: Decimal, unit: str) -> Decimal:
    """Tariffs print grosze per kWh, but złoty per m³."""
    return printed.scaleb(-2) if unit == KWH else printed


def _described(row: GroupTariff, before: GroupTariff) -> GroupTariff:
    if row.ends or any(getattr(row, name) for name in _DESCRIPTION) or {Part.GAS, Part.SUBSCRIPTION} <= row.parts:
        return row
    inherited = {name: getattr(before, name) for name in _DESCRIPTION}
    inherited["prepaid"] = before.prepaid and not row.subscription
    return replace(row, **inherited, monthly_profile=row.monthly_profile or before.monthly_profile)


class Catalog:
    def __init__(
        self,
        *,
        tariffs: Iterable[GroupTariff],
        vat_rates: Mapping[date, int],
        calorific: Mapping[tuple[str, date], Calorific],
        caps: Iterable[Cap] = (),
        offers: Iterable[GroupOffer] = (),
        series: Callable[[str], Mapping[date, Decimal]] = lambda name: {},
    ) -> None:
        """Of two tariffs with one start, the later in `tariffs` is in force. `series` gives each day's zł/MWh."""
        self.calorific, self.series = calorific, series
        # Only forecasts may take a series' latest value for the days to come.
        self.projects_series = False
        self._vat_days = sorted(vat_rates)
        self._vat_rates = vat_rates
        self._caps = list(caps)
        self._tariffs: dict[tuple[int, str], list[GroupTariff]] = defaultdict(list)
        self._offers: dict[tuple[int, str], list[GroupOffer]] = defaultdict(list)
        for tariff in sorted(tariffs, key=lambda tariff: tariff.valid_from):
            earlier = self._tariffs[tariff.issuer_id, tariff.group]
            earlier.append(_described(tariff, earlier[-1]) if earlier else tariff)
        for offer in offers:
            self._offers[offer.issuer_id, offer.group].append(offer)
        # Most points of a run share their prices and factor, so rating keeps those here.
        self.memo: dict[tuple[object, ...], Any] = {}

    def _latest(self, issuer_id: int, group: str, day: date, part: str) -> GroupTariff | None:
        """The row that decides this part on the day. It may have expired."""
        rows = reversed(self._tariffs[issuer_id, group])
        return next((row for row in rows if row.valid_from <= day and part in row.parts | row.ends), None)

    def find_tariff(self, issuer_id: int, group: str, day: date, part: str | None = None) -> GroupTariff | None:
        """The row in force for a part; by default for gas prices or, failing those, for the network."""
        for each in [part] if part else (Part.GAS, Part.NETWORK):
            row = self._latest(issuer_id, group, day, each)
            if row and day <= (row.valid_to or date.max):
                return row
        return None

    def _in_force(self, issuer_id: int, group: str, day: date, part: str | None) -> GroupTariff:
        if tariff := self.find_tariff(issuer_id, group, day, part):
            return tariff
        raise CannotRate(Code.NO_TARIFF, issuer=issuer_id, group=group, day=day)

    def tariff_on(self, issuer_id: int, group: str, day: date) -> GroupTariff:
        return self._in_force(issuer_id, group, day, None)

    def network_on(self, issuer_id: int, group: str, day: date) -> GroupTariff:
        return self._in_force(issuer_id, group, day, Part.NETWORK)

    def sale_on(self, issuer_id: int, group: str, day: date) -> GroupTariff:
        """The row of the gas prices, with the abonament that is in force beside them."""
        gas = self._in_force(issuer_id, group, day, Part.GAS)
        fees = self._latest(issuer_id, group, day, Part.SUBSCRIPTION)
        if fees is None or fees is gas or gas.prepaid:
            return gas
        if fees.subscription is not None and day > (fees.valid_to or date.max):
            raise CannotRate(Code.NO_SUBSCRIPTION, name=fees.name, group=group, day=day)
        if (gas, fees) not in self.memo:
            self.memo[gas, fees] = replace(gas, subscription=fees.subscription, subscription_from=fees)
        return self.memo[gas, fees]

    def is_prepaid(self, issuer_id: int, group: str, day: date) -> bool:
        """A prepaid group stays one on days without a tariff."""
        versions = self._tariffs[issuer_id, group]
        started = [tariff for tariff in versions if tariff.valid_from <= day] or versions[:1]
        return bool(started) and started[-1].prepaid

    def vat_on(self, day: date) -> int:
        started = bisect_right(self._vat_days, day)
        if not started:
            raise CannotRate(Code.NO_VAT_RATE, day=day)
        return self._vat_rates[self._vat_days[started - 1]]

    def cap_on(self, day: date) -> Decimal | None:
        return min((cap.price for cap in self._caps if cap.valid_from <= day <= cap.valid_to), default=None)

    def offers_on(self, issuer_id: int, group: str, day: date) -> list[GroupOffer]:
        return [o for o in self._offers[issuer_id, group] if o.valid_from <= day <= (o.valid_to or date.max)]

    def change_days(self, issuer_id: int, group: str) -> set[date]:
        """Every day on which something that this group pays may change."""
        dated: list[GroupTariff | GroupOffer | Cap]
        dated = [*self._tariffs[issuer_id, group], *self._offers[issuer_id, group], *self._caps]
        ends = {item.valid_to + DAY for item in dated if item.valid_to and item.valid_to < date.max}
        return {*self._vat_days, *(item.valid_from for item in dated), *ends}
