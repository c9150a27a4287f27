"""What a supply pays on each day of a period."""

from collections.abc import Callable, Hashable, Sequence
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from gasbilling.common.money import plain
from gasbilling.common.periods import DAY, Period
from invoicing.rating.catalog import KWH, Catalog, GroupTariff, in_zloty
from invoicing.rating.facts import SupplyFacts, Terms
from invoicing.rating.problems import CannotRate, Code


class Price(NamedTuple):
    value: Decimal
    # The tariff's price and the offer or cap that lowered it, for the explanation.
    lowered: dict[str, str]


class DayPrices(NamedTuple):
    terms: Terms
    vat_rate: int
    seller: GroupTariff
    operator: GroupTariff | None
    # Only the excise variants that the point pays.
    gas: dict[str, Price]
    subscription: Price | None

    @property
    def day_offset_hours(self) -> int:
        return (self.operator or self.seller).day_offset_hours

    def excise(self, variant: str) -> Decimal:
        columns = self.seller.prices
        return columns[variant] - columns["exempt"] if variant in columns and "exempt" in columns else Decimal(0)


class Stretch(NamedTuple):
    period: Period
    prices: DayPrices


def _variants(terms: Terms) -> list[str]:
    if terms.engine_fuel:
        return ["engine"]
    return ["exempt"] * (terms.heating_share < 100) + ["heating"] * (terms.heating_share > 0)


def _lowest(printed: Decimal, limits: list[tuple[Decimal, dict[str, str]]]) -> Price:
    value, why = min([(printed, {}), *limits], key=lambda limit: limit[0])
    return Price(value, why and why | {"tariff_price": plain(printed)})


def _gas_price(catalog: Catalog, tariff: GroupTariff, terms: Terms, variant: str, day: date) -> Price:
    column = next(iter(tariff.prices)) if len(tariff.prices) == 1 else variant
    if column not in tariff.prices:
        raise CannotRate(Code.NO_PRICE, tariff=tariff.tariff_id, name=tariff.name, group=tariff.group, variant=variant)
    printed = tariff.prices[column]
    limits = [
        (in_zloty(offer.printed_prices[column], tariff.unit), {"offer": offer.name})
        for offer in catalog.offers_on(tariff.issuer_id, tariff.group, day)
        if column in offer.printed_prices
    ]
    if terms.protected and (cap := catalog.cap_on(day)) is not None:
        if tariff.unit != KWH:
            raise CannotRate(Code.CAP_UNIT, tariff=tariff.tariff_id, name=tariff.name)
        limits.append((cap + printed - tariff.prices.get("exempt", printed), {"cap": plain(cap)}))
    return _lowest(printed, limits)


def prices_on(catalog: Catalog, *, seller_id: int, operator_id: int | None, terms: Terms, day: date) -> DayPrices:
    seller = catalog.tariff_on(seller_id, terms.group, day)
    operator = catalog.tariff_on(operator_id, terms.operator_group, day) if operator_id else None
    gas = {variant: _gas_price(catalog, seller, terms, variant, day) for variant in _variants(terms)}
    subscription = None
    if seller.subscription is not None and not seller.prepaid:
        offers = catalog.offers_on(seller_id, terms.group, day)
        limits = [(o.subscription, {"offer": o.name}) for o in offers if o.subscription is not None]
        subscription = _lowest(seller.subscription, limits)
    return DayPrices(terms, catalog.vat_on(day), seller, operator, gas, subscription)


def supply_prices_on(catalog: Catalog, supply: SupplyFacts, day: date) -> DayPrices:
    terms = supply.terms_on(day)
    return prices_on(catalog, seller_id=supply.seller_id, operator_id=supply.operator_id, terms=terms, day=day)


def timeline(catalog: Catalog, supply: SupplyFacts, period: Period) -> list[Stretch]:
    """The period in stretches within which nothing changes. Neighbours may still have equal prices."""
    dated_terms: tuple[tuple[date, Terms], ...] = ((period.first, supply.terms_on(period.first)),)
    dated_terms += tuple(dated for dated in supply.terms if period.first < dated[0] <= period.last)
    key = ("timeline", supply.seller_id, supply.operator_id, dated_terms, period)
    if key not in catalog.memo:
        days = {valid_from for valid_from, _ in dated_terms}
        for _, terms in dated_terms:
            days |= catalog.change_days(supply.seller_id, terms.group)
            if supply.operator_id:
                days |= catalog.change_days(supply.operator_id, terms.operator_group)
        firsts = sorted(day for day in days if period.holds(day))
        lasts = [*(day - DAY for day in firsts[1:]), period.last]
        catalog.memo[key] = [
            Stretch(Period(first, last), supply_prices_on(catalog, supply, first))
            for first, last in zip(firsts, lasts, strict=True)
        ]
    return catalog.memo[key]


def merged(stretches: Sequence[Stretch], key: Callable[[DayPrices], Hashable]) -> list[tuple[Period, list[DayPrices]]]:
    """Neighbouring stretches joined where `key` is the same. Those whose key is None are left out."""
    pieces = []
    for value, run in groupby(stretches, lambda stretch: key(stretch.prices)):
        if value is not None:
            same = list(run)
            pieces.append((Period(same[0].period.first, same[-1].period.last), [stretch.prices for stretch in same]))
    return pieces
