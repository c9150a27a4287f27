"""Rates a chunk of contracts twice: under the tariffs that were in force, and under the draft."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Q

from gasbilling.common.money import ZERO, round_money
from gasbilling.common.periods import DAY
from invoicing.documents.sections import PointSection
from invoicing.drafting.catalog import group_tariffs, load_catalog
from invoicing.drafting.gather import GatheredContract, GatheredSupply, areas_of, gather
from invoicing.models import Invoice, InvoiceLine, Section
from invoicing.rating.catalog import Catalog
from invoicing.rating.engine import rate_period
from invoicing.rating.facts import Advance, PeriodInput, SupplyFacts
from invoicing.rating.lines import Charge
from invoicing.rating.prices import supply_prices_on
from invoicing.rating.problems import CannotRate, Problem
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


class _Charged(NamedTuple):
    charge: str
    day: date
    net: Decimal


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
        sections=_sections(contracts, since),
        top_ups=_top_ups(contract_ids, since),
    )
    return [rerater.effect_on(gathered) for gathered in contracts]


def _sections(contracts: list[GatheredContract], since: date) -> dict[int, list[PointSection]]:
    supplies = [supply.pk for gathered in contracts for supply in gathered.supplies]
    rows = Section.objects.filter(supply__in=supplies, superseded_by=None, last_day__gte=since).order_by("last_day")
    sections = defaultdict(list)
    for row in rows.values_list(*PointSection._fields):
        sections[row[0]].append(PointSection(*row))
    return sections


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
    sections: dict[int, list[PointSection]]
    top_ups: dict[tuple[int, str], list[InvoiceLine]]

    def effect_on(self, gathered: GatheredContract) -> ContractEffect:
        effect = ContractEffect(gathered.contract.pk)
        try:
            for supply in gathered.supplies:
                before, after = (self._charges(catalog, effect.contract_id, supply) for catalog in self.catalogs)
                for charged in before:
                    self._add(effect, supply.facts, charged, Change(before=charged.net))
                for charged in after:
                    self._add(effect, supply.facts, charged, Change(after=charged.net))
        except CannotRate as error:
            return ContractEffect(effect.contract_id, problem=error.problem)
        return effect

    def _charges(self, catalog: Catalog, contract_id: int, supply: GatheredSupply) -> Iterator[_Charged]:
        yield from _periodic(catalog, supply.facts, self.sections.get(supply.pk, ()))
        for line in self.top_ups.get((contract_id, supply.ppg), ()):
            if supply.facts.supply_from <= line.first_day <= (supply.facts.supply_to or date.max):
                yield _top_up(catalog, supply.facts, line)

    def _add(self, effect: ContractEffect, facts: SupplyFacts, charged: _Charged, change: Change) -> None:
        effect.bill = effect.bill.plus(change)
        sold = charged.charge in _SELLERS_CHARGES
        if self.issuer_id == (facts.seller_id if sold else facts.operator_id):
            terms = facts.terms_on(charged.day)
            group = terms.group if sold else terms.operator_group
            effect.revenue[group] = effect.revenue.get(group, Change()).plus(change)


def _periodic(catalog: Catalog, facts: SupplyFacts, sections: Sequence[PointSection]) -> Iterator[_Charged]:
    """Each period takes over the advances of the one before as re-rated, so that no month is repriced twice."""
    advances: dict[date, list[Advance]] = {}
    for section in sections:
        period, months = section.period, [each.month for each in section.calorific_months]
        rated = rate_period(catalog, PeriodInput(facts, period, section.known_end, advances.get(period.first), months))
        advances = {period.last + DAY: rated.advances}
        for line in rated.lines:
            yield _Charged(line.charge, max(line.first_day, period.first), line.net)


def _top_up(catalog: Catalog, facts: SupplyFacts, line: InvoiceLine) -> _Charged:
    """The same quantity at the catalog's price of that day."""
    prices = supply_prices_on(catalog, facts, line.first_day)
    price = line.unit_price
    if line.charge == Charge.GAS and line.variant in prices.gas:
        is_protected = line.explanation.get("protected", [False])[-1]
        price = ((is_protected and prices.protected_gas) or prices.gas)[line.variant].value
    elif line.charge == Charge.DISTRIBUTION_VARIABLE and prices.operator:
        price = prices.operator.distribution_variable or ZERO
    return _Charged(line.charge, line.first_day, round_money(line.quantity * price))
