"""The prices, tariffs and fixed amounts that apply to a supply or a contract on one day."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Q
from django.utils.translation import gettext as _

from customers.changes import outside_supply
from customers.models import Contract, Supply, SupplyTerms
from gasbilling.common import formatting
from gasbilling.common.errors import Refusal
from gasbilling.common.money import plain
from invoicing.drafting import holds
from invoicing.drafting.catalog import load_catalog
from invoicing.drafting.gather import gather
from invoicing.rating.calorific import Heat
from invoicing.rating.catalog import Calorific
from invoicing.rating.facts import Terms
from invoicing.rating.prices import DayPrices, prices_on, supply_prices_on
from invoicing.rating.problems import CannotRate
from tariffs.models import CalorificValue, Tariff, TariffAmount
from tariffs.parts import Part


@contextmanager
def refusing_unrated() -> Iterator[None]:
    try:
        yield
    except CannotRate as error:
        raise Refusal(holds.describe(error.problem)) from None


def check_past(day: date | None, today: date, field: str = "day") -> None:
    if day and day > today:
        raise Refusal(_("That day has not come yet."), field=field)


def check_supplied(supply: Supply, day: date, field: str = "day") -> None:
    if not supply.supply_from <= day <= (supply.supply_to or date.max):
        raise outside_supply(supply, field=field)


def terms_on(supply: Supply, day: date) -> Terms:
    """Before the supply starts, its first terms."""
    dated = list(SupplyTerms.objects.filter(supply=supply).values_list("valid_from", *Terms._fields))
    if not dated:
        raise Refusal(_("The point has no tariff group on %(day)s.") % {"day": formatting.day(day)})
    return Terms(*next((row for row in reversed(dated) if row[0] <= day), dated[0])[1:])


def day_prices(supply: Supply, day: date) -> DayPrices:
    seller_id, terms = supply.contract.seller_id, terms_on(supply, day)
    with refusing_unrated():
        return prices_on(load_catalog([]), seller_id=seller_id, operator_id=supply.operator_id, terms=terms, day=day)


def sale_prices(supply: Supply, day: date) -> DayPrices:
    """With any agreement, which penalties and fees do not follow."""
    (gathered,) = gather([supply.contract_id])
    facts = next(each.facts for each in gathered.supplies if each.pk == supply.pk)
    with refusing_unrated():
        return supply_prices_on(load_catalog([]), facts, day)


def network_first(prices: DayPrices) -> list[Tariff]:
    """Rules about the network are the operator's; the seller's own tariff counts where that one is silent."""
    ids = [each.tariff_id for each in (prices.operator, prices.seller) if each]
    found = Tariff.objects.in_bulk(ids)
    return [found[pk] for pk in ids]


def heat_published_before(area: str, day: date) -> Heat:
    values = CalorificValue.objects.filter(area=area, published_on__lt=day)
    if latest := values.order_by("month").last():
        kwh = Calorific(latest.value, latest.unit == CalorificValue.Unit.MJ).kwh
        return Heat(kwh, "days", [(str(latest.month), plain(latest.value), latest.get_unit_display(), 1)])
    raise Refusal(
        _("The area %(area)s has no calorific value published before %(day)s.")
        % {"area": area, "day": formatting.day(day)}
    )


class InForce(NamedTuple):
    """A contract's tariffs on a day."""

    sellers: list[Tariff]
    operators: list[Tariff]

    def amount(self, kind: str) -> TariffAmount | None:
        amounts = (each for tariff in [*self.sellers, *self.operators] for each in tariff.amounts.all())
        return next((each for each in amounts if each.kind == kind), None)


def tariffs_in_force(contract: Contract, day: date, *, supply: Supply | None = None) -> InForce:
    terms = SupplyTerms.objects.filter(Q(supply=supply) if supply else Q(supply__contract=contract))
    groups: dict[int, tuple[str, int | None, str]] = {}
    columns = terms.values_list("supply", "valid_from", "group", "supply__operator", "operator_group")
    for supply_id, valid_from, group, operator_id, operator_group in columns:
        if valid_from <= day or supply_id not in groups:
            groups[supply_id] = (group, operator_id, operator_group)
    catalog = load_catalog([])
    sellers = [catalog.find_tariff(contract.seller_id, group, day) for group, _id, _code in groups.values()]
    operators = [catalog.find_tariff(pk, code, day, Part.NETWORK) for _group, pk, code in groups.values() if pk]
    found = Tariff.objects.prefetch_related("amounts").order_by("-valid_from")
    return InForce(*(list(found.filter(pk__in={t.tariff_id for t in each if t})) for each in (sellers, operators)))


def offered_amounts(contract: Contract, kinds: list[TariffAmount.Kind], *, network: bool) -> list[TariffAmount]:
    """To choose from before the day is known: each amount of these kinds, as its issuer's latest tariff has it."""
    issuers = Q(tariff__issuer=contract.seller_id)
    if network:
        issuers |= Q(tariff__issuer__in=contract.supplies.values("operator"))
    amounts = TariffAmount.objects.filter(issuers, kind__in=kinds, tariff__status=Tariff.Status.ACTIVE)
    ordered = amounts.select_related("tariff").order_by("tariff__valid_from", "pk")
    return list({_identity(each): each for each in ordered}.values())


def _identity(amount: TariffAmount) -> tuple[int, str, str]:
    """What makes it the same amount in another of its issuer's tariffs."""
    is_one_of_many = amount.kind in (TariffAmount.Kind.OTHER_BONUS, TariffAmount.Kind.OTHER_FEE)
    return amount.tariff.issuer_id, amount.kind, amount.name if is_one_of_many else ""


def amount_on(contract: Contract, chosen: TariffAmount, day: date, *, field: str) -> TariffAmount:
    """The chosen amount as the tariff of that day has it."""
    in_force = tariffs_in_force(contract, day)
    for tariff in [*in_force.sellers, *in_force.operators]:
        for amount in tariff.amounts.all():
            if _identity(amount) == _identity(chosen):
                return amount
    raise Refusal(
        _("No tariff of this contract in force on %(day)s has “%(name)s”.")
        % {"day": formatting.day(day), "name": chosen.name},
        field=field,
    )


def ground_of(amount: TariffAmount) -> str:
    """For a document, so in Polish."""
    return f"{amount.tariff.name}, pkt {amount.clause}" if amount.clause else amount.tariff.name


def point_in_words(supply: Supply) -> str:
    return f"{supply.point.ppg} ({supply.point.address})"


def multiplier(prices: DayPrices, setting: str) -> tuple[Tariff, Decimal]:
    """One of the tariff's multipliers, by its field's name, with the tariff that sets it."""
    if prices.operator and prices.operator.unit != prices.seller.unit:
        raise Refusal(_("The seller's and the operator's tariffs are in different units."))
    for tariff in network_first(prices):
        if value := getattr(tariff, setting):
            return tariff, value
    raise Refusal(
        _("%(name)s has no %(setting)s. If the operator made this charge, pass it on as a one-off fee.")
        % {"name": prices.seller.name, "setting": getattr(Tariff, setting).field.verbose_name}
    )
