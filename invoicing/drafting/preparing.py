"""Works out each contract's next invoice, or why it is held. Nothing here writes."""

import logging
from bisect import insort
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from customers.metering.recording import NewReading
from customers.models import Contract, Customer
from gasbilling.common import formatting
from gasbilling.common.periods import DAY, Period
from invoicing.documents import hooks
from invoicing.documents.drafts import Draft
from invoicing.documents.parties import heading_of
from invoicing.documents.sections import PointSection, advances_of
from invoicing.drafting.basis import stamp
from invoicing.drafting.catalog import load_catalog
from invoicing.drafting.continuity import Joints, limit_warnings
from invoicing.drafting.gather import GatheredContract, GatheredSupply, areas_of, gather
from invoicing.drafting.profiles import learnt_profiles
from invoicing.models import Invoice
from invoicing.rating import planning
from invoicing.rating.catalog import Catalog
from invoicing.rating.days import SETTLED, State, cycle_has_run, has_meter, unbilled_days
from invoicing.rating.engine import RatedPeriod, rate_period
from invoicing.rating.estimates import Estimate, Profiles, estimate_reading, lowered_estimates
from invoicing.rating.facts import Advance, MeterReading, PeriodInput, Track
from invoicing.rating.lines import Line
from invoicing.rating.problems import CannotRate, Code, Problem, problem

logger = logging.getLogger(__name__)
# KSeF's limit on a file, and about how much of FA(3) each part takes.
_KSEF_BYTES, _LINE_BYTES, _POINT_BYTES, _METER_BYTES = 1_000_000, 330, 560, 260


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
    # By supply, the days of the estimates that actual readings lower or replace, up to the end of the new period.
    settling: dict[int, Period] = field(default_factory=dict)


def as_new_reading(supply: GatheredSupply, track: Track, reading: MeterReading, note: str = "") -> NewReading:
    day, value, kind, method, factor, calorific, peak = reading
    return NewReading(
        supply.point_id, track.serial, day, value, kind, factor, calorific, peak, method=method, note=note
    )


def estimate_note(estimate: Estimate) -> str:
    return f"{estimate.basis[0]}: {formatting.number(estimate.basis[1])} m³" if estimate.basis else ""


def advances_before(
    supply: GatheredSupply, first: date, handover: dict[str, Any] | None, catalog: Catalog | None = None
) -> list[Advance] | None:
    """None where the month before is on no invoice of ours, and so counts as charged in full."""
    if handover is not None:
        return advances_of(handover)
    eve = first - DAY
    if eve <= supply.facts.opening_day:
        return None
    return None if catalog and planning.billable_days(catalog, supply.facts, Period(eve, eve)) else []


@dataclass
class _Biller:
    catalog: Catalog
    through: date
    estimating: bool
    joints: Joints
    profiles: Profiles = field(default_factory=learnt_profiles)

    def prepare(self, gathered: GatheredContract) -> Prepared:
        prepared = Prepared(gathered.contract)
        sections, lines = [], []
        for supply in gathered.supplies:
            try:
                with foreseeing_nothing():
                    if period := self._next_period(supply, prepared):
                        section, own_lines = self._bill(supply, period, prepared)
                        sections.append(section)
                        lines += own_lines
            except CannotRate as error:
                prepared.obstacles.append(Obstacle(supply.pk, error.problem, True))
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

    def _next_period(self, supply: GatheredSupply, prepared: Prepared) -> Period | None:
        account = unbilled_days(self.catalog, supply.facts, supply.unbilled, self.through)
        days = next((days for days in account if days.state not in SETTLED), None)
        if days is None:
            return None
        period, held = days.period, days.problem
        if days.state == State.READY:
            unread = not days.closed and not has_meter(supply.facts, period)
            return None if unread and self._is_repeated(supply, period) else period
        if days.state in (State.WAITING, State.LATE):
            is_due = self.estimating and cycle_has_run(self.catalog, supply.facts, period)
            return (
                self._estimate(supply, period, prepared) if is_due and not self._is_repeated(supply, period) else None
            )
        if days.state != State.HELD or not held:
            raise CannotRate(Code.UNFORESEEN, cause=days.state)
        if self.estimating and held.code in (Code.NO_READING, Code.NO_CLOSING):
            day = date.fromisoformat(held.facts["day"])
            # A later invoice has fixed the reading that it starts from, so that one cannot be guessed.
            if not self.joints.is_billed_from(supply, day + DAY):
                return self._estimate(supply, Period(period.first, day), prepared)
        raise CannotRate(held.code, **held.facts)

    def _is_repeated(self, supply: GatheredSupply, period: Period) -> bool:
        """Whether a run like this one has billed the supply to its reading, and left the rest."""
        before = self.joints.handover(supply, period.first)
        return bool(before and before.get("run_through", "") >= str(self.through))

    def _estimate(self, supply: GatheredSupply, period: Period, prepared: Prepared) -> Period:
        for track in supply.facts.tracks:
            if track.counts_on(period.last) and not track.reading_on(period.last):
                reading, estimate = estimate_reading(
                    self.catalog, supply.facts, track, period.last, profiles=self.profiles
                )
                insort(track.readings, reading, key=lambda each: each.day)
                prepared.estimates.append(as_new_reading(supply, track, reading, estimate_note(estimate)))
        return period

    def _bill(self, supply: GatheredSupply, period: Period, prepared: Prepared) -> tuple[PointSection, list[Line]]:
        if broken := self.joints.broken_start(supply, period.first):
            changed, was_estimate = broken
            if not was_estimate:
                raise CannotRate(changed.code, **changed.facts)
            prepared.settling[supply.pk] = Period(period.first - DAY, period.last)
        self.joints.check_end(supply, period.last)
        before = self.joints.handover(supply, period.first)
        rated = self._rate(supply, period, advances_before(supply, period.first, before, self.catalog), prepared)
        self.joints.check_other_occupants(supply, rated)
        warnings = [*rated.warnings, *(limit_warnings(supply, rated) if supply.reversed else ())]
        prepared.obstacles += [Obstacle(supply.pk, warning, False) for warning in warnings]
        section, lines = supply.freeze(rated)
        stamp(self.catalog, supply.facts, section, before)
        rest = Period(period.last + DAY, self.through)
        if rest.days > 0 and (self.estimating or not has_meter(supply.facts, rest)):
            section.handover["run_through"] = str(self.through)
        return section, lines

    def _rate(
        self, supply: GatheredSupply, period: Period, advances: list[Advance] | None, prepared: Prepared
    ) -> RatedPeriod:
        given = PeriodInput(supply.facts, period, supply.facts.supply_to, advances)
        while True:
            try:
                return rate_period(self.catalog, given)
            except CannotRate as error:
                if error.problem.code != Code.BELOW_ESTIMATE or not _lower(supply, error.problem, period, prepared):
                    raise


@contextmanager
def foreseeing_nothing() -> Iterator[None]:
    """A state that no code foresaw holds its own contract, and stops neither the others nor the telling."""
    try:
        yield
    except (ArithmeticError, AssertionError, LookupError, StopIteration, TypeError, ValueError) as error:
        logger.exception("A supply is in a state that billing does not know.")
        raise CannotRate(Code.UNFORESEEN, cause=type(error).__name__) from error


def _lower(supply: GatheredSupply, below: Problem, period: Period, prepared: Prepared) -> bool:
    actual_day = date.fromisoformat(below.facts["day"])
    track = next(t for t in supply.facts.tracks if t.serial == below.facts["meter"] and t.counts_on(actual_day))
    lowered = {reading.day: reading for reading in lowered_estimates(track, actual_day, supply.facts.suspended)}
    # An estimate that an earlier system billed is not ours to correct.
    if not lowered or min(lowered) <= supply.facts.opening_day:
        return False
    if actual_day == track.removed_on:
        # A meter that stood still until its exchange looks just like a customer who used less.
        prepared.obstacles.append(Obstacle(supply.pk, Problem(Code.STOPPED_METER, below.facts), False))
    track.readings = [lowered.get(reading.day, reading) for reading in track.readings]
    prepared.lowered += [as_new_reading(supply, track, reading) for reading in lowered.values()]
    prepared.settling[supply.pk] = Period(min(*lowered, prepared.settling.get(supply.pk, period).first), period.last)
    return True


def _warn_of_large_amount(prepared: Prepared, draft: Draft) -> None:
    seller = draft.contract.seller
    household = draft.heading.customer_kind == Customer.Kind.HOUSEHOLD
    limit = seller.large_household_invoice if household else seller.large_business_invoice
    if (gross := draft.gross) > limit:
        prepared.obstacles.append(Obstacle(None, problem(Code.LARGE_AMOUNT, gross=gross, limit=limit), False))


def _warn_of_large_file(prepared: Prepared, draft: Draft) -> None:
    meters = sum(len(section.facts["meters"]) for section in draft.sections)
    if _LINE_BYTES * len(draft.lines) + _POINT_BYTES * len(draft.sections) + _METER_BYTES * meters > _KSEF_BYTES:
        prepared.obstacles.append(Obstacle(None, problem(Code.TOO_LARGE, points=len(draft.sections)), False))


def prepare(contract_ids: Collection[int], *, through: date, estimate: bool = False) -> list[Prepared]:
    contracts = gather(contract_ids)
    joints = Joints([supply for gathered in contracts for supply in gathered.supplies])
    biller = _Biller(load_catalog(areas_of(contracts)), through, estimate, joints)
    prepared = [biller.prepare(gathered) for gathered in contracts]
    for adjust in hooks.after_rating:
        adjust([each.draft for each in prepared if each.draft])
    for each in prepared:
        if each.draft:
            _warn_of_large_amount(each, each.draft)
            _warn_of_large_file(each, each.draft)
    return prepared
