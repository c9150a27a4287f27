"""Rates a chunk of contracts twice: under the tariffs that were in force, and under the draft."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Q

from gasbilling.common.money import ZERO, round_money
from gasbilling.common.periods import DAY, Period
from invoicing.documents.sections import kept_on_rerating
from invoicing.drafting.catalog import group_tariffs, load_catalog
from invoicing.drafting.gather import GatheredContract, GatheredSupply, areas_of, gather
from invoicing.models import Invoice, InvoiceLine, Section
from invoicing.rating.catalog import Catalog
from invoicing.rating.engine import charge_period
from invoicing.rating.facts import Advance, PeriodInput, SupplyFacts
from invoicing.rating.lines import Charge, Line
from invoicing.rating.prices import supply_prices_on
from invoicing.rating.problems import CannotRate, Problem
from invoicing.rating.volume import MeterUse
from tariffs.models import Tariff

_SELLERS_CHARGES = (Charge.GAS, Charge.SUBSCRIPTION)


class Change(NamedTuple):
    before: Decimal = ZERO
    after: Decimal = ZERO

    @property
    def difference(self) -> Decimal:
        return self.after - self.before

    @property
    def percent(self) -> Decimal | None:
        return self.difference * 100 / self.before if self.before > 0 else None

    def plus(self, other: "Change") -> "Change":
        return Change(self.before + other.before, self.after + other.after)


@dataclass
class ContractEffect:
    """Net amounts. The bill has all charges, and the revenue only those of the draft's issuer."""

    contract_id: int
    bill: Change = field(default_factory=Change)
    revenue: dict[str, Change] = field(default_factory=dict)
    problem: Problem | None = None


class _Billed(NamedTuple):
    period: Period
    known_end: date | None
    calorific_months: list[date]


# Lines, and the first day that they were billed for. A month's charge may begin before it.
_Rated = tuple[date, Sequence[Line | InvoiceLine]]


def rerate_contracts(contract_ids: Collection[int], *, draft: Tariff, since: date) -> list[ContractEffect]:
    """Covers the billed periods that end on `since` or later, and the prepaid top-ups from then."""
    contracts = gather(contract_ids, since=since)
    active = group_tariffs(Q(status=Tariff.Status.ACTIVE))
    always = [replace(row, valid_from=date.min, valid_to=None) for row in group_tariffs(Q(pk=draft.pk))]
    displaced = {(row.issuer_id, row.group): row.parts for row in always}
    remains = [row.without(displaced.get((row.issuer_id, row.group), set())) for row in active]
    proposed = [row for row in remains if row.parts] + always
    areas = areas_of(contracts)
    rerater = _Rerater(
        issuer_id=draft.issuer_id,
        catalogs=(load_catalog(areas, tariffs=active), load_catalog(areas, tariffs=proposed)),
        billed=_billed(contracts, since),
        top_ups=_top_ups(contract_ids, since),
    )
    return [rerater.effect_on(gathered) for gathered in contracts]


def _billed(contracts: list[GatheredContract], since: date) -> dict[int, list[_Billed]]:
    """By supply, in order."""
    periods = {s.pk: s.use.period for gathered in contracts for supply in gathered.supplies for s in supply.billed}
    rows = Section.objects.filter(pk__in=[pk for pk, period in periods.items() if period.last >= since])
    billed = defaultdict(list)
    for pk, supply_id, facts in rows.values_list("pk", "supply", "facts"):
        billed[supply_id].append(_Billed(periods[pk], *kept_on_rerating(facts)))
    return {supply_id: sorted(own) for supply_id, own in billed.items()}


def _top_ups(contract_ids: Collection[int], since: date) -> dict[tuple[int, str], list[InvoiceLine]]:
    """By contract and point. A reversal's negated lines cancel those of its top-up."""
    prepaid = Q(purpose=Invoice.Purpose.PREPAID) | Q(corrects__purpose=Invoice.Purpose.PREPAID)
    invoices = Invoice.objects.filter(prepaid, contract__in=contract_ids)
    lines = defaultdict(list)
    for line in InvoiceLine.objects.filter(invoice__in=invoices, first_day__gte=since).select_related("invoice"):
        lines[line.invoice.contract_id, line.ppg].append(line)
    return lines


@dataclass
class _Rerater:
    issuer_id: int
    catalogs: tuple[Catalog, Catalog]
    billed: dict[int, list[_Billed]]
    top_ups: dict[tuple[int, str], list[InvoiceLine]]

    def effect_on(self, gathered: GatheredContract) -> ContractEffect:
        effect = ContractEffect(gathered.contract.pk)
        try:
            for supply in gathered.supplies:
                uses: dict[Period, list[MeterUse]] = {}
                before, after = (self._sums(catalog, effect.contract_id, supply, uses) for catalog in self.catalogs)
                for group in before | after:
                    change = Change(before.get(group, ZERO), after.get(group, ZERO))
                    effect.bill = effect.bill.plus(change)
                    if group is not None:
                        effect.revenue[group] = effect.revenue.get(group, Change()).plus(change)
        except CannotRate as error:
            return ContractEffect(effect.contract_id, problem=error.problem)
        return effect

    def _sums(
        self, catalog: Catalog, contract_id: int, supply: GatheredSupply, uses: dict[Period, list[MeterUse]]
    ) -> dict[str | None, Decimal]:
        """By the issuer's group, with what others charge under None."""
        facts = supply.facts
        rated = list(_periodic(catalog, facts, self.billed.get(supply.pk, ()), uses))
        for sale in self.top_ups.get((contract_id, supply.ppg), ()):
            if facts.supply_from <= sale.first_day <= (facts.supply_to or date.max):
                rated.append((sale.first_day, [_top_up(catalog, facts, sale)]))
        sums: dict[str | None, Decimal] = defaultdict(Decimal)
        for first, lines in rated:
            for line in lines:
                sold, group = line.charge in _SELLERS_CHARGES, None
                if self.issuer_id == (facts.seller_id if sold else facts.operator_id):
                    terms = facts.terms_on(max(line.first_day, first))
                    group = terms.group if sold else terms.operator_group
                sums[group] += line.net
        return sums


def _periodic(
    catalog: Catalog, facts: SupplyFacts, billed: Sequence[_Billed], uses: dict[Period, list[MeterUse]]
) -> Iterator[_Rated]:
    """Each period takes over the advances of the one before as re-rated, so that no month is repriced twice."""
    advances: dict[date, list[Advance]] = {}
    for period, known_end, months in billed:
        given = PeriodInput(facts, period, known_end, advances.get(period.first), months)
        charges = charge_period(catalog, given, uses.get(period))
        advances, uses[period] = {period.last + DAY: charges.advances}, charges.uses
        yield period.first, charges.lines


def _top_up(catalog: Catalog, facts: SupplyFacts, line: InvoiceLine) -> InvoiceLine:
    """The same quantity at the catalog's price of that day."""
    prices = supply_prices_on(catalog, facts, line.first_day)
    price = line.unit_price
    if line.charge == Charge.GAS and line.variant in prices.gas:
        is_protected = line.explanation.get("protected", [False])[-1]
        price = ((is_protected and prices.protected_gas) or prices.gas)[line.variant].value
    elif line.charge == Charge.DISTRIBUTION_VARIABLE and prices.operator:
        price = prices.operator.distribution_variable or ZERO
    return InvoiceLine(charge=line.charge, first_day=line.first_day, net=round_money(line.quantity * price))
