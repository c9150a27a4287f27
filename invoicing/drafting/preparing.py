"""Works out each contract's next invoice, or why it is held. Nothing here writes."""

from bisect import insort
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from customers.metering.recording import NewReading
from customers.models import Contract, Customer
from gasbilling.common import formatting
from gasbilling.common.periods import DAY, Period, add_months
from invoicing.documents import hooks
from invoicing.documents.drafts import Draft
from invoicing.documents.parties import heading_of
from invoicing.documents.sections import advances_of
from invoicing.drafting.catalog import load_catalog
from invoicing.drafting.gather import GatheredContract, GatheredSupply, areas_of, gather
from invoicing.drafting.profiles import learnt_profiles
from invoicing.models import Invoice, Section
from invoicing.rating import planning
from invoicing.rating.catalog import Catalog
from invoicing.rating.engine import RatedPeriod, rate_period
from invoicing.rating.estimates import Estimate, Profiles, estimate_reading, lowered_estimates
from invoicing.rating.facts import Advance, MeterReading, PeriodInput, Track
from invoicing.rating.problems import CannotRate, Code, Problem, problem


class Obstacle(NamedTuple):
    supply_id: int | None
    problem: Problem
    is_error: bool


@dataclass
class Prepared:
    """With neither a draft nor obstacles, the contract has nothing to bill."""

    contract: Contract
    draft: Draft | None = None
    obstacles: list[Obstacle] = field(default_factory=list)
    # Estimates that the draft rests on, to be stored with it.
    estimates: list[NewReading] = field(default_factory=list)
    # Billed estimates that an actual reading has shown to be too high. Their invoices are corrected first.
    lowered: list[NewReading] = field(default_factory=list)


def as_new_reading(supply: GatheredSupply, track: Track, reading: MeterReading, note: str = "") -> NewReading:
    day, value, kind, method, factor, calorific, peak = reading
    return NewReading(
        supply.point_id, track.serial, day, value, kind, factor, calorific, peak, method=method, note=note
    )


def estimate_note(estimate: Estimate) -> str:
    return f"{estimate.basis[0]}: {formatting.number(estimate.basis[1])} m³" if estimate.basis else ""


def advances_before(supply: GatheredSupply, first: date, handover: dict[str, Any] | None) -> list[Advance] | None:
    if handover is not None:
        return advances_of(handover)
    return None if first - DAY == supply.facts.opening_day else []


@dataclass
class _Biller:
    catalog: Catalog
    through: date
    estimating: bool
    handovers: dict[tuple[int, date], dict[str, Any]]
    profiles: Profiles = field(default_factory=learnt_profiles)

    def prepare(self, gathered: GatheredContract) -> Prepared:
        prepared = Prepared(gathered.contract)
        sections, lines = [], []
        for supply in gathered.supplies:
            try:
                rated = self._rate_next(supply, prepared)
            except CannotRate as error:
                prepared.obstacles.append(Obstacle(supply.pk, error.problem, True))
                continue
            if rated:
                section, own_lines = supply.freeze(rated)
                sections.append(section)
                lines += own_lines
                prepared.obstacles += [Obstacle(supply.pk, warning, False) for warning in rated.warnings]
        if sections and not any(obstacle.is_error for obstacle in prepared.obstacles):
            prepared.draft = Draft(
                contract=gathered.contract,
                heading=heading_of(gathered.contract),
                purpose=Invoice.Purpose.PERIODIC,
                period=Period(min(s.first_day for s in sections), max(s.last_day for s in sections)),
                lines=lines,
                sections=sections,
            )
        return prepared

    def _rate_next(self, supply: GatheredSupply, prepared: Prepared) -> RatedPeriod | None:
        for unbilled in supply.unbilled:
            wanted = Period(unbilled.first, min(unbilled.last, self.through))
            if days := planning.billable_days(self.catalog, supply.facts, wanted):
                period = self._period(supply, days, prepared)
                return self._rate(supply, period, prepared) if period else None
        return None

    def _period(self, supply: GatheredSupply, days: Period, prepared: Prepared) -> Period | None:
        try:
            period = planning.read_period(supply.facts, days)
        except CannotRate as error:
            if not (self.estimating and error.problem.code == Code.NO_READING):
                raise
            # One meter was read and its neighbour was not.
            return self._estimate(supply, Period(days.first, date.fromisoformat(error.problem.facts["day"])), prepared)
        if period is None and self.estimating and _reading_is_due(supply, days):
            return self._estimate(supply, days, prepared)
        return period

    def _estimate(self, supply: GatheredSupply, period: Period, prepared: Prepared) -> Period:
        for track in supply.facts.tracks:
            if track.counts_on(period.last) and not track.reading_on(period.last):
                reading, estimate = estimate_reading(
                    self.catalog, supply.facts, track, period.last, profiles=self.profiles
                )
                insort(track.readings, reading, key=lambda each: each.day)
                prepared.estimates.append(as_new_reading(supply, track, reading, estimate_note(estimate)))
        return period

    def _rate(self, supply: GatheredSupply, period: Period, prepared: Prepared) -> RatedPeriod:
        handover = self.handovers.get((supply.pk, period.first - DAY))
        given = PeriodInput(
            supply.facts, period, supply.facts.supply_to, advances_before(supply, period.first, handover)
        )
        billed_values = dict(handover["readings"]) if handover else {}
        while True:
            try:
                rated = rate_period(self.catalog, given)
                break
            except CannotRate as error:
                if error.problem.code != Code.BELOW_ESTIMATE or not _lower_estimates(supply, error.problem, prepared):
                    raise
                billed_values.pop(error.problem.facts["meter"], None)
        for use in rated.uses:
            billed = billed_values.get(use.track.serial, use.opening.value)
            if use.opening.day < period.first and billed != use.opening.value:
                facts = {"meter": use.track.serial, "day": use.opening.day, "value": use.opening.value}
                rated.warnings.append(problem(Code.CORRECTION_DUE, **facts, billed=billed))
        return rated


def _reading_is_due(supply: GatheredSupply, days: Period) -> bool:
    """A contract with a cycle of its own is not estimated before that cycle, or its supply, ends."""
    months = supply.facts.billing_months
    return not months or days.last == supply.facts.supply_to or days.last + 5 * DAY >= add_months(days.first, months)


def _lower_estimates(supply: GatheredSupply, below: Problem, prepared: Prepared) -> bool:
    actual_day = date.fromisoformat(below.facts["day"])
    track = next(t for t in supply.facts.tracks if t.serial == below.facts["meter"] and t.counts_on(actual_day))
    lowered = {reading.day: reading for reading in lowered_estimates(track, actual_day)}
    # An estimate that an earlier system billed is not ours to correct.
    if not lowered or min(lowered) <= supply.facts.opening_day:
        return False
    if actual_day == track.removed_on:
        # A meter that stood still until its exchange looks just like a customer who used less.
        prepared.obstacles.append(Obstacle(supply.pk, Problem(Code.STOPPED_METER, below.facts), False))
    track.readings = [lowered.get(reading.day, reading) for reading in track.readings]
    prepared.lowered += [as_new_reading(supply, track, reading) for reading in lowered.values()]
    return True


def _warn_of_large_amount(prepared: Prepared, draft: Draft) -> None:
    seller = draft.contract.seller
    household = draft.heading.customer_kind == Customer.Kind.HOUSEHOLD
    limit = seller.large_household_invoice if household else seller.large_business_invoice
    if (gross := draft.gross) > limit:
        prepared.obstacles.append(Obstacle(None, problem(Code.LARGE_AMOUNT, gross=gross, limit=limit), False))


def _load_handovers(contracts: list[GatheredContract]) -> dict[tuple[int, date], dict[str, Any]]:
    wanted = []
    for gathered in contracts:
        for supply in gathered.supplies:
            eves = {unbilled.first - DAY for unbilled in supply.unbilled}
            wanted += [section.pk for section in supply.billed if section.use.period.last in eves]
    rows = Section.objects.filter(pk__in=wanted).values_list("supply", "last_day", "handover")
    return {(supply_id, last_day): handover for supply_id, last_day, handover in rows}


def prepare(contract_ids: Collection[int], *, through: date, estimate: bool = False) -> list[Prepared]:
    contracts = gather(contract_ids)
    biller = _Biller(load_catalog(areas_of(contracts)), through, estimate, _load_handovers(contracts))
    prepared = [biller.prepare(gathered) for gathered in contracts]
    for adjust in hooks.after_rating:
        adjust([each.draft for each in prepared if each.draft])
    for each in prepared:
        if each.draft:
            _warn_of_large_amount(each, each.draft)
    return prepared
