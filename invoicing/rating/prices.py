"""What a supply pays on each day of a period."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from datetime import date
from decimal import Decimal
from functools import wraps
from itertools import groupby
from typing import Any, NamedTuple, TypeVar, cast

from gasbilling.common.money import plain
from gasbilling.common.periods import DAY, Period
from invoicing.rating.agreed import Agreed, agreed_spans
from invoicing.rating.catalog import KWH, Catalog, GroupTariff, in_zloty
from invoicing.rating.facts import SupplyFacts, Terms
from invoicing.rating.problems import CannotRate, Code

Derivation = TypeVar("Derivation", bound=Callable[..., Any])


class Price(NamedTuple):
    value: Decimal
    # The tariff's price and the offer, cap or agreement that replaced it, for the explanation.
    lowered: dict[str, Any]


class DayPrices(NamedTuple):
    terms: Terms
    vat_rate: int
    seller: GroupTariff
    operator: GroupTariff | None
    # Only the excise variants that the point pays.
    gas: dict[str, Price]
    subscription: Price | None
    # The percentage of the gas that a housing body, school or hospital buys at `protected_gas`.
    tariff_share: Decimal = Decimal(0)
    protected_gas: dict[str, Price] | None = None

    @property
    def day_offset_hours(self) -> int:
        return (self.operator or self.seller).day_offset_hours

    def excise(self, variant: str) -> Decimal:
        columns = self.seller.prices
        return columns[variant] - columns["exempt"] if variant in columns and "exempt" in columns else Decimal(0)


class Stretch(NamedTuple):
    period: Period
    prices: DayPrices


class Timeline(list[Stretch]):
    """Most supplies of a run share their stretches, so what follows from those alone is kept with them."""

    def __init__(self, stretches: Iterable[Stretch]) -> None:
        super().__init__(stretches)
        self.derived: dict[Hashable, Any] = {}


def shared(work: Derivation) -> Derivation:
    """For a function of stretches, and of constants. Its callers must not change what it returns."""

    @wraps(work)
    def kept(stretches: Sequence[Stretch], *args: Hashable, **named: Hashable) -> Any:
        if named or not isinstance(stretches, Timeline):
            return work(stretches, *args, **named)
        if (key := (work, args)) not in stretches.derived:
            stretches.derived[key] = work(stretches, *args)
        return stretches.derived[key]

    return cast(Derivation, kept)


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
    seller = catalog.sale_on(seller_id, terms.group, day)
    operator = catalog.network_on(operator_id, terms.operator_group, day) if operator_id else None
    gas = {variant: _gas_price(catalog, seller, terms, variant, day) for variant in _variants(terms)}
    subscription = None
    if seller.subscription is not None and not seller.prepaid:
        offers = catalog.offers_on(seller_id, terms.group, day)
        limits = [(o.subscription, {"offer": o.name}) for o in offers if o.subscription is not None]
        subscription = _lowest(seller.subscription, limits)
    return DayPrices(terms, catalog.vat_on(day), seller, operator, gas, subscription)


def _under_agreement(catalog: Catalog, prices: DayPrices, agreed: Agreed, day: date, *, household: bool) -> DayPrices:
    tariff, terms, fee = prices.seller, prices.terms, agreed.terms.monthly_fee
    if tariff.unit != KWH:
        raise CannotRate(Code.AGREED_UNIT, name=tariff.name)
    share = None if household else agreed.terms.tariff_share
    pays_lower = household or (terms.protected and share is None)
    if fee is not None and not tariff.prepaid:
        usual = prices.subscription.value if prices.subscription else 0
        if not (pays_lower and usual < fee):
            prices = prices._replace(subscription=Price(fee, {"agreed_fee": True}))
    if agreed.price is None:
        return prices
    gas, per_kwh = {}, agreed.price.scaleb(-3)
    for variant, usual_price in prices.gas.items():
        own = Price(per_kwh + prices.excise(variant), {"agreed": [agreed.as_json()]})
        kept = Price(usual_price.value, usual_price.lowered | {"below_agreed": plain(agreed.price, 2)})
        gas[variant] = kept if pays_lower and kept.value < own.value else own
    if not share:
        return prices._replace(gas=gas)
    protected = {variant: _gas_price(catalog, tariff, terms._replace(protected=True), variant, day) for variant in gas}
    return prices._replace(gas=gas, tariff_share=share, protected_gas=protected)


def _supply_prices(catalog: Catalog, supply: SupplyFacts, day: date, agreed: Agreed | None) -> DayPrices:
    terms, household = supply.terms_on(day), supply.customer_kind == "household"
    prices = prices_on(catalog, seller_id=supply.seller_id, operator_id=supply.operator_id, terms=terms, day=day)
    return _under_agreement(catalog, prices, agreed, day, household=household) if agreed else prices


def supply_prices_on(catalog: Catalog, supply: SupplyFacts, day: date) -> DayPrices:
    """For a sale on one day, such as a top-up."""
    spans = agreed_spans(catalog, supply, Period(day, day))
    return _supply_prices(catalog, supply, day, spans[0][1] if spans else None)


def standing_charges_on(catalog: Catalog, supply: SupplyFacts, day: date) -> DayPrices:
    """The tariffs and monthly charges. It needs no price series, and its gas prices are only the tariff's."""
    terms = supply.agreement_on(day)
    return _supply_prices(catalog, supply, day, Agreed(terms) if terms else None)


def timeline(catalog: Catalog, supply: SupplyFacts, period: Period) -> list[Stretch]:
    """The period in stretches within which nothing changes. Neighbours may still have equal prices."""
    dated_terms: tuple[tuple[date, Terms], ...] = ((period.first, supply.terms_on(period.first)),)
    if supply.terms[-1][0] > period.first:
        dated_terms += tuple(dated for dated in supply.terms if period.first < dated[0] <= period.last)
    spans = agreed_spans(catalog, supply, period) if supply.agreements else ()
    key = ("timeline", supply.seller_id, supply.operator_id, dated_terms, period, spans, spans and supply.customer_kind)
    if (stretches := catalog.memo.get(key)) is None:
        days = {valid_from for valid_from, _ in dated_terms}
        days |= {day for span, _ in spans for day in (span.first, span.last + DAY)}
        for _, terms in dated_terms:
            days |= catalog.change_days(supply.seller_id, terms.group)
            if supply.operator_id:
                days |= catalog.change_days(supply.operator_id, terms.operator_group)
        firsts = sorted(day for day in days if period.holds(day))
        lasts = [*(day - DAY for day in firsts[1:]), period.last]
        agreed = [next((each for span, each in spans if span.holds(first)), None) for first in firsts]
        stretches = catalog.memo[key] = Timeline(
            Stretch(Period(first, last), _supply_prices(catalog, supply, first, own))
            for first, last, own in zip(firsts, lasts, agreed, strict=True)
        )
    return stretches


@shared
def merged(stretches: Sequence[Stretch], key: Callable[[DayPrices], Hashable]) -> list[tuple[Period, list[DayPrices]]]:
    """Neighbouring stretches joined where `key` is the same. Those whose key is None are left out."""
    pieces = []
    for value, run in groupby(stretches, lambda stretch: key(stretch.prices)):
        if value is not None:
            same = list(run)
            pieces.append((Period(same[0].period.first, same[-1].period.last), [stretch.prices for stretch in same]))
    return pieces
