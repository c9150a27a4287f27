"""Which schedules a change of prices has outdated."""

import hashlib
import json
from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Q

from customers.models import Supply
from gasbilling.common.money import plain
from gasbilling.common.periods import Period, month_start
from invoicing.drafting.catalog import group_tariffs, load_catalog
from invoicing.drafting.gather import gather
from invoicing.forecasts.models import Assumption
from invoicing.rating.catalog import Catalog
from invoicing.rating.facts import SupplyFacts, Terms
from invoicing.rating.prices import DayPrices, timeline
from invoicing.rating.problems import CannotRate
from tariffs.models import Tariff


def forecast_catalog(areas: Collection[str], today: date) -> Catalog:
    """A tariff that is still in force is taken to go on until another is loaded."""
    tariffs = group_tariffs(Q(status=Tariff.Status.ACTIVE))
    lasting = [replace(each, valid_to=None) if (each.valid_to or today) >= today else each for each in tariffs]
    catalog = load_catalog(areas, tariffs=lasting)
    catalog.projects_series = True
    return catalog


def _figures(prices: DayPrices) -> list[Any]:
    network = prices.operator
    rates = [
        *(price.value for price in prices.gas.values()),
        prices.subscription and prices.subscription.value,
        network and network.distribution_variable,
        network and network.distribution_monthly,
        network and network.distribution_capacity,
    ]
    return [prices.vat_rate, *(plain(rate or 0) for rate in rates)]


def assumptions_of(catalog: Catalog, supply: SupplyFacts, days: Period) -> Iterator[Assumption]:
    for period, prices in timeline(catalog, supply, days):
        terms = prices.terms
        # Prices depend on which columns apply, not on the share itself.
        share = int(terms.heating_share) if terms.heating_share in (0, 100) else 50
        payer = [supply.seller_id, supply.operator_id, terms.group, terms.operator_group]
        payer += [share, terms.engine_fuel, terms.protected]
        # Agreed prices are one supply's own, so its assumptions are shared with no other.
        payer += [supply.supply_id] * bool(supply.agreements)
        figures = _figures(prices)
        digest = hashlib.sha256(json.dumps([str(period), payer, figures]).encode()).hexdigest()[:32]
        yield Assumption(digest=digest, first_day=period.first, last_day=period.last, payer=payer, prices=figures)


def _still_holds(catalog: Catalog, assumption: Assumption, since: date) -> bool:
    seller_id, operator_id, group, operator_group, share, engine_fuel, protected, *own = assumption.payer
    days = Period(max(assumption.first_day, since), assumption.last_day)
    terms = Terms(group, operator_group, None, Decimal(share), engine_fuel, protected)
    supply = SupplyFacts(
        seller_id=seller_id,
        operator_id=operator_id,
        area="",
        supply_from=days.first,
        opening_day=days.first,
        terms=[(days.first, terms)],
        tracks=[],
    )
    for gathered in gather(Supply.objects.filter(pk__in=own).values_list("contract", flat=True)) if own else ():
        supply = next(replace(each.facts, terms=supply.terms) for each in gathered.supplies if each.pk in own)
    try:
        return all(_figures(prices) == assumption.prices for _days, prices in timeline(catalog, supply, days))
    except CannotRate:
        # Without a tariff there are no newer prices to revise by.
        return True


def broken_assumptions(today: date) -> list[str]:
    since = month_start(today)
    current = list(Assumption.objects.filter(last_day__gte=since))
    if not current:
        return []
    catalog = forecast_catalog([], today)
    return [each.digest for each in current if not _still_holds(catalog, each, since)]
