"""Re-rates billed periods from today's data and drafts the corrections that follow. Nothing here writes."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from customers.metering.recording import NewReading
from customers.models import Contract
from gasbilling.common.periods import DAY, Period
from invoicing.corrections.restating import Restated, pins_of, rated_on, rerate, wrong_days
from invoicing.documents import hooks
from invoicing.documents.drafts import Draft
from invoicing.documents.frozen import Document, load_documents
from invoicing.documents.sections import PointSection
from invoicing.drafting.basis import Handover, current_basis, digest, stamp
from invoicing.drafting.catalog import load_catalog
from invoicing.drafting.gather import GatheredContract, GatheredSupply, areas_of, gather
from invoicing.drafting.preparing import Obstacle, as_new_reading, foreseeing_nothing
from invoicing.models import Invoice, Section, Waiver
from invoicing.rating.catalog import Catalog
from invoicing.rating.engine import RatedPeriod
from invoicing.rating.estimates import disproved_estimates
from invoicing.rating.limits import Touched, may_correct, periods_to_correct
from invoicing.rating.problems import CannotRate


class Uncorrected(NamedTuple):
    """A difference that the tariff's limit leaves as it is."""

    standing: Document
    section: PointSection
    net: Decimal
    # The true readings at the period's end.
    readings: Mapping[str, int] = {}

    def is_recorded_by(self, waiver: Waiver) -> bool:
        recorded = (waiver.supply_id, waiver.first_day, waiver.last_day, waiver.net, waiver.readings)
        return recorded == (self.section.supply_id, *self.section.period, self.net, self.readings)


@dataclass
class Review:
    contract: Contract
    drafts: list[Draft] = field(default_factory=list)
    beyond_limit: list[Uncorrected] = field(default_factory=list)
    errors: list[Obstacle] = field(default_factory=list)
    # Billed estimates that measured readings have disproved, as they now should be.
    estimates: list[NewReading] = field(default_factory=list)
    # What is on record as beyond the limit, in the periods reviewed.
    waivers: list[Waiver] = field(default_factory=list)
    # In settling estimates: whether the drafts hold anything else.
    has_other_causes: bool = False
    # By supply, a digest of the periods that had to be rated again and were found right.
    vouched: dict[int, str] = field(default_factory=dict)

    @property
    def unrecorded(self) -> list[Uncorrected]:
        return [left for left in self.beyond_limit if not any(map(left.is_recorded_by, self.waivers))]

    @property
    def outdated_waivers(self) -> list[Waiver]:
        stale = [w for w in self.waivers if not any(left.is_recorded_by(w) for left in self.beyond_limit)]
        return [] if self.errors else stale

    @property
    def calls_for_action(self) -> bool:
        return not self.errors and bool(self.drafts or self.estimates or self.unrecorded or self.outdated_waivers)


@dataclass
class _Billed:
    """A billed period, with what it comes to on the true readings and on those that it was billed on."""

    standing: Document
    section: PointSection
    rated: RatedPeriod | None
    true: Restated
    kept: Restated
    # What corrections of its readings have added so far.
    corrected: Decimal = Decimal(0)
    # The days whose measured readings are, or once were, wrong on it.
    wrong: set[date] = field(default_factory=set)

    @property
    def as_issued(self) -> Restated:
        return Restated(self.section, self.standing.lines_of(self.section))


def _by_error(periods: list[_Billed]) -> Iterator[list[_Billed]]:
    """Neighbours belong to one error where the reading between them was wrong on both."""
    touched: list[_Billed] = []
    for each in periods:
        if touched and not touched[-1].wrong & each.wrong:
            yield touched
            touched = []
        touched.append(each)
    if touched:
        yield touched


@dataclass(kw_only=True)
class Reviewer:
    """`since` leaves out the periods that end before it. `limited=False` sets the tariff's limit aside."""

    catalog: Catalog
    today: date
    since: date = date.min
    documented: bool = True
    limited: bool = True
    # Only these supplies are looked at, for the estimates that readings up to the end of these days settle.
    settling: Mapping[int, Period] | None = None
    # `Review.vouched` of an earlier review.
    vouched: Mapping[int, str] = field(default_factory=dict)

    def review(self, contracts: list[GatheredContract]) -> list[Review]:
        supplies = [s for each in contracts for s in each.supplies if self.settling is None or s.pk in self.settling]
        sections = Section.objects.filter(supply__in=[supply.pk for supply in supplies], superseded_by=None)
        self._handovers: dict[int, Handover] = dict(sections.values_list("pk", "handover"))
        doubts = {supply.pk: doubt for supply in supplies if (doubt := self._doubt(supply))}
        self._load_documents([supply for supply in supplies if supply.pk in doubts])
        reviews = [self._review(gathered, doubts) for gathered in contracts]
        for adjust in hooks.after_rating:
            adjust([draft for review in reviews for draft in review.drafts])
        return reviews

    def _since(self, supply: GatheredSupply) -> date:
        return self.settling[supply.pk].first if self.settling else self.since

    def _doubt(self, supply: GatheredSupply) -> str:
        """Empty where every period's facts are those that it was rated from, or that a review has since passed."""
        changed, before, since = [], {}, self._since(supply)
        for pk, _invoice, (period, _, _) in supply.billed:
            before[period.last] = handover = self._handovers[pk]
            if period.last >= since:
                stored = handover.get("basis")
                now = current_basis(self.catalog, supply.facts, period, before.get(period.first - DAY), stored)
                changed += [(pk, now)] * (now != stored)
        if self.settling or supply.limit_waivers:
            return "always"
        doubt = digest(changed) if changed else ""
        return "" if doubt == self.vouched.get(supply.pk) else doubt

    def _load_documents(self, supplies: list[GatheredSupply]) -> None:
        holders = {section.invoice_id for supply in supplies for section in supply.billed}
        invoices = list(Invoice.objects.filter(pk__in=holders))
        self._documents = {document.invoice.pk: document for document in load_documents(invoices)}
        corrected = {invoice.corrects_id for invoice in invoices if invoice.corrects_id}
        # A claim runs from its first due date.
        self._due_dates = dict(Invoice.objects.filter(pk__in=corrected).values_list("pk", "due_date"))
        originals = Section.objects.filter(invoice__in=corrected)
        self._originals = {(row.invoice_id, row.supply_id): PointSection.of(row) for row in originals}

    def _review(self, gathered: GatheredContract, doubts: dict[int, str]) -> Review:
        review = Review(gathered.contract)
        restated: dict[int, dict[int, Restated]] = defaultdict(dict)
        for supply in (supply for supply in gathered.supplies if supply.pk in doubts):
            try:
                with foreseeing_nothing():
                    changes = dict(self._changes(supply, review))
            except CannotRate as error:
                review.errors.append(Obstacle(supply.pk, error.problem, True))
                continue
            for invoice_id, new in changes.items():
                restated[invoice_id][supply.pk] = new
            if not (changes or review.beyond_limit or review.estimates):
                review.vouched[supply.pk] = doubts[supply.pk]
        if not review.errors:
            review.drafts = [_draft(review.contract, self._documents[pk], each) for pk, each in restated.items()]
            review.drafts.sort(key=lambda draft: draft.period)
        return review

    def _changes(self, supply: GatheredSupply, review: Review) -> Iterator[tuple[int, Restated]]:
        self._mend_estimates(supply, review)
        errors = [touched for touched in _by_error(self._rate_again(supply)) if self._is_wanted(supply, touched)]
        start = errors[0][0].section.first_day if errors else self._since(supply)
        review.waivers += [waiver for waiver in supply.limit_waivers if waiver.last_day >= start]
        for touched in errors:
            for each, in_full in zip(touched, self._within_limit(supply, touched), strict=True):
                new = each.true if in_full else each.kept
                if not new.bills_the_same(each.true) and each.true.section:
                    left = (each.true.net - new.net, each.true.section.handover["readings"])
                    review.beyond_limit.append(Uncorrected(each.standing, each.section, *left))
                if not new.bills_the_same(each.as_issued):
                    review.has_other_causes |= bool(self.settling) and not self._settles_only(each, new)
                    yield each.standing.invoice.pk, new

    def _is_wanted(self, supply: GatheredSupply, touched: list[_Billed]) -> bool:
        """An error is corrected whole, also where it begins before `since`."""
        return touched[-1].section.last_day >= self._since(supply)

    def _mend_estimates(self, supply: GatheredSupply, review: Review) -> None:
        billed = [section.use.period for section in supply.billed]
        through = self.settling[supply.pk].last if self.settling else billed[-1].last if billed else date.min
        for track in supply.facts.tracks:
            mended = {
                each.day: each
                for each in disproved_estimates(track, supply.facts.suspended, through)
                if each.day > supply.facts.opening_day and track.counts_on(each.day)
            }
            track.readings = [mended.get(reading.day, reading) for reading in track.readings]
            review.estimates += [as_new_reading(supply, track, reading) for reading in mended.values()]

    def _rate_again(self, supply: GatheredSupply) -> list[_Billed]:
        periods, handovers = [], dict[date, Any]()
        # A reversed period is billed again on today's readings, so its neighbours must meet it there.
        free = {day for gap in supply.unbilled[:-1] for day in (gap.first - DAY, gap.last)} - {supply.facts.opening_day}
        for _pk, invoice_id, (period, _, _) in supply.billed:
            standing = self._documents[invoice_id]
            section = next(each for each in standing.sections if each.supply_id == supply.pk)
            before = handovers.get(period.first - DAY)
            try:
                rated = rerate(self.catalog, supply, section, before)
            except CannotRate:
                if period.last >= self._since(supply):
                    raise
                handovers[period.last] = section.handover
                continue
            true = Restated(*supply.freeze(rated)) if rated else Restated(None, [])
            periods.append(_Billed(standing, section, rated, true, true))
            if rated and true.section:
                stamp(self.catalog, supply.facts, true.section, before)
                is_corrected = period.last >= self._since(supply)
                handovers[period.last] = true.section.handover if is_corrected else section.handover
                self._tell_readings_apart(supply, periods[-1], rated, free)
        return periods

    def _tell_readings_apart(self, supply: GatheredSupply, each: _Billed, rated: RatedPeriod, free: set[date]) -> None:
        """The limit covers only what wrong readings add, so the period is also rated on the old ones."""
        pins = first_pins = pins_of(each.section, rated, free=free)
        if original := self._originals.get((each.standing.invoice.corrects_id or 0, supply.pk)):
            first_pins = pins | pins_of(original, rated, free=free)
        wrong, first_wrong = wrong_days(pins, rated), wrong_days(first_pins, rated)
        each.wrong = wrong | first_wrong
        if wrong and (kept := rated_on(self.catalog, rated, pins)):
            each.kept = Restated(*supply.freeze(kept))
        if first_pins != pins and (first := rated_on(self.catalog, rated, first_pins)):
            each.corrected = each.kept.net - first.net

    def _within_limit(self, supply: GatheredSupply, touched: list[_Billed]) -> list[bool]:
        rated = touched[-1].rated
        if not (self.limited and rated and any(each.wrong for each in touched)):
            return [True] * len(touched)
        latest = supply.billed[-1].use.period
        periods = [
            Touched(each.true.net - each.kept.net, each.corrected, self._may_charge(each, latest)) for each in touched
        ]
        return periods_to_correct(periods, bars_refunds=rated.closing_prices.seller.underbilling_limit == "time_bar")

    def _may_charge(self, each: _Billed, latest: Period) -> bool:
        assert each.rated
        invoice, prices = each.standing.invoice, each.rated.closing_prices
        return may_correct(
            prices.seller,
            capacity=prices.terms.capacity,
            underbilled=True,
            is_last_period=each.section.period == latest,
            documented=self.documented,
            due_date=self._due_dates.get(invoice.corrects_id or 0, invoice.due_date),
            today=self.today,
        )

    def _settles_only(self, each: _Billed, new: Restated) -> bool:
        """Whether, with its estimates put back, the period would be billed as it was."""
        if not each.rated or not new.bills_the_same(each.kept):
            return False
        before = rated_on(self.catalog, each.rated, pins_of(each.section, each.rated, estimates=True))
        return before is not None and Restated(each.section, before.lines).bills_the_same(each.as_issued)


def _draft(contract: Contract, standing: Document, restated: dict[int, Restated]) -> Draft:
    parts = [restated.get(s.supply_id) or Restated(s, standing.lines_of(s)) for s in standing.sections]
    sections = [part.section for part in parts if part.section]
    periods = [section.period for section in sections] or [
        Period(standing.invoice.first_day, standing.invoice.last_day)
    ]
    return Draft(
        contract=contract,
        heading=standing.heading,
        purpose=Invoice.Purpose.REBILL,
        period=Period(min(period.first for period in periods), max(period.last for period in periods)),
        sections=sections,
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
    contracts = gather(contract_ids, since=date.min)
    catalog = load_catalog(areas_of(contracts))
    reviewer = Reviewer(catalog=catalog, today=today, since=since or date.min, documented=documented, limited=limited)
    return reviewer.review(contracts)


def review_estimates(contract_ids: Collection[int], settling: Mapping[int, Period], *, today: date) -> list[Review]:
    """The corrections that settle these supplies' estimates. The contracts' other points are left alone."""
    contracts = gather(contract_ids, since=date.min)
    return Reviewer(catalog=load_catalog(areas_of(contracts)), today=today, settling=settling).review(contracts)
