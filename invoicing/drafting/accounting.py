"""The account of days, for stored supplies."""

from datetime import date
from decimal import Decimal

from customers.models import Supply
from gasbilling.common.periods import Period
from invoicing.drafting.catalog import load_catalog
from invoicing.drafting.gather import gather
from invoicing.drafting.preparing import foreseeing_nothing
from invoicing.rating.catalog import Catalog
from invoicing.rating.days import Days, account
from invoicing.rating.engine import rate_period
from invoicing.rating.facts import PeriodInput, SupplyFacts
from invoicing.rating.problems import CannotRate, Problem


def supply_account(supply: Supply, today: date) -> tuple[Catalog, SupplyFacts, list[Days]]:
    (contract,) = gather([supply.contract_id])
    own = next(each for each in contract.supplies if each.pk == supply.pk)
    catalog = load_catalog([own.facts.area])
    return catalog, own.facts, account(catalog, own.facts, own.unbilled, today)


def worth_of(catalog: Catalog, supply: SupplyFacts, days: Period) -> tuple[Decimal | None, Problem | None]:
    """The net that unbilled days come to, or else why that cannot be said."""
    try:
        with foreseeing_nothing():
            return rate_period(catalog, PeriodInput(supply, days, supply.supply_to)).net, None
    except CannotRate as error:
        return None, error.problem
