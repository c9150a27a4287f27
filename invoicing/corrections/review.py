"""Re-rates billed periods from today's data and drafts the corrections that follow. Nothing here writes."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from customers.models import Contract
from gasbilling.common.money import ZERO
from gasbilling.common.periods import DAY, Period
from invoicing.documents import hooks
from invoicing.documents.drafts import Draft
from invoicing.documents.frozen import Document, load_documents
from invoicing.documents.sections import PointSection
from invoicing.drafting.catalog import load_catalog
from invoicing.drafting.gather import GatheredContract, GatheredSupply, areas_of, gather
from invoicing.drafting.preparing import Obstacle, advances_before
from invoicing.models import Invoice, Section
from invoicing.rating.catalog import Catalog
from invoicing.rating.engine import RatedPeriod, rate_period
from invoicing.rating.facts import PeriodInput
from invoicing.rating.limits import may_correct
from invoicing.rating.lines import Line
from invoicing.rating.problems import CannotRate


class Uncorrected(NamedTuple):
    """A difference that the tariff's limit leaves as it is."""

    standing: Document
    section: PointSection
    net: Decimal


@dataclass
class Review:
    contract: Contract
    drafts: list[Draft] = field(default_factory=list)
    beyond_limit: list[Uncorrected] = field(default_factory=list)
    errors: list[Obstacle] = field(default_factory=list)


class _Restated(NamedTuple):
    # None where the supply now ends before the period.
    section: PointSection | None
    lines: list[Line]


def _net(lines: list[Line]) -> Decimal:
    return sum((line.net for line in lines), ZERO)


def _figures(lines: list[Line]) -> list[tuple[object, ...]]:
    return [(x.charge, x.variant, x.quantity, x.unit_price, x.vat_rate) for x in lines if x.quantity]


def rerate(
    catalog: Catalog, supply: GatheredSupply, billed: PointSection, handover: dict[str, Any] | None
) -> RatedPeriod | None:
    """A billed period from today's facts, keeping what was not known or not chosen when it was billed.

    `handover` is that of the section before. None comes back where the supply now ends before the period.
    """
    facts = replace(supply.facts, split_by_readings=billed.facts["split_by_readings"])
    period, known_end = billed.period, billed.known_end
    if facts.supply_to and facts.supply_to <= period.last:
        period, known_end = Period(period.first, facts.supply_to), facts.supply_to
    if period.days < 1:
        return None
    months = [each.month for each in billed.calorific_months]
    return rate_period(
        catalog, PeriodInput(facts, period, known_end, advances_before(supply, period.first, handover), months)
    )


@dataclass
class _Reviewer:
    catalog: Catalog
    documents: dict[int, Document]
    # Of the originals, by their pks: a claim runs from its first due date.
    due_dates: dict[int, date]
    handovers: dict[int, dict[str, Any]]
    today: date
    since: date
    documented: bool
    limited: bool

    def review(self, gathered: GatheredContract) -> Review:
        review = Review(gathered.contract)
        restated: dict[int, dict[int, _Restated]] = defaultdict(dict)
        for supply in gathered.supplies:
            try:
                self._review_supply(supply, review, restated)
            except CannotRate as error:
                review.errors.append(Obstacle(supply.pk, error.problem, True))
        if not review.errors:
            review.drafts = [_draft(review.contract, self.documents[pk], each) for pk, each in restated.items()]
            review.drafts.sort(key=lambda draft: draft.period)
        return review

    def _review_supply(self, supply: GatheredSupply, review: Review, restated: dict[int, dict[int, _Restated]]) -> None:
        handovers: dict[date, dict[str, Any]] = {}
        for pk, invoice_id, (period, _, _) in supply.billed:
            if period.last < self.since:
                handovers[period.last] = self.handovers.get(pk, {})
                continue
            standing = self.documents[invoice_id]
            section = next(each for each in standing.sections if each.supply_id == supply.pk)
            handovers[period.last] = section.handover
            rated = rerate(self.catalog, supply, section, handovers.get(period.first - DAY))
            new = _Restated(*supply.freeze(rated)) if rated else _Restated(None, [])
            old_lines = standing.lines_of(section)
            if _figures(new.lines) == _figures(old_lines) and new.section and new.section.period == period:
                continue
            change = _net(new.lines) - _net(old_lines)
            if rated and not self._allowed(rated, standing, change, is_last=pk == supply.billed[-1].pk):
                review.beyond_limit.append(Uncorrected(standing, section, change))
                continue
            restated[invoice_id][supply.pk] = new
            if new.section:
                handovers[period.last] = new.section.handover

    def _allowed(self, rated: RatedPeriod, standing: Document, change: Decimal, *, is_last: bool) -> bool:
        prices = rated.closing_prices
        return not self.limited or may_correct(
            prices.seller,
            capacity=prices.terms.capacity,
            underbilled=change > 0,
            is_last_period=is_last,
            documented=self.documented,
            due_date=self.due_dates[standing.invoice.corrects_id or standing.invoice.pk],
            today=self.today,
        )


def _draft(contract: Contract, standing: Document, restated: dict[int, _Restated]) -> Draft:
    parts = [restated.get(s.supply_id) or _Restated(s, standing.lines_of(s)) for s in standing.sections]
    return Draft(
        contract=contract,
        heading=standing.heading,
        purpose=Invoice.Purpose.REBILL,
        period=Period(standing.invoice.first_day, standing.invoice.last_day),
        sections=[part.section for part in parts if part.section],
        # A line that belongs to no point is not re-rated, and stays.
        lines=[*(line for part in parts for line in part.lines), *(line for line in standing.lines if not line.ppg)],
        corrects=standing,
    )


def review_contracts(
    contract_ids: Collection[int],
    *,
    today: date,
    since: date | None = None,
    documented: bool = True,
    limited: bool = True,
) -> list[Review]:
    """Looks at the periods that end on `since` or later. `limited=False` sets the tariff's limit aside."""
    since = since or date.min
    contracts = gather(contract_ids, since=since)
    supplies = [supply for gathered in contracts for supply in gathered.supplies]
    holders = {s.invoice_id for supply in supplies for s in supply.billed if s.use.period.last >= since}
    invoices = list(Invoice.objects.filter(pk__in=holders))
    originals = Invoice.objects.filter(pk__in={invoice.corrects_id or invoice.pk for invoice in invoices})
    preceding = [pk for supply in supplies for pk in [s.pk for s in supply.billed if s.use.period.last < since][-1:]]
    reviewer = _Reviewer(
        catalog=load_catalog(areas_of(contracts)),
        documents={document.invoice.pk: document for document in load_documents(invoices)},
        due_dates=dict(originals.values_list("pk", "due_date")),
        handovers=dict(Section.objects.filter(pk__in=preceding).values_list("pk", "handover")),
        today=today,
        since=since,
        documented=documented,
        limited=limited,
    )
    reviews = [reviewer.review(gathered) for gathered in contracts]
    for adjust in hooks.after_rating:
        adjust([draft for review in reviews for draft in review.drafts])
    return reviews
