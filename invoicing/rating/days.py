"""The account of a supply's days. Each day is in exactly one state, and the run, the lists and the audit read it."""

from collections.abc import Iterator, Sequence
from datetime import date
from enum import StrEnum
from typing import NamedTuple

from gasbilling.common.periods import DAY, Period, add_months
from invoicing.rating import planning
from invoicing.rating.catalog import Catalog
from invoicing.rating.facts import SupplyFacts
from invoicing.rating.problems import CannotRate, Code, Problem, problem

# Meter readers do not come on the same day each time.
_CYCLE_GRACE = 5 * DAY


class State(StrEnum):
    BILLED = "billed"
    PREPAID = "prepaid"
    WAIVED = "waived"
    # Nothing more is needed from the meters: the next run rates these days.
    READY = "ready"
    # For a reading that is not due yet.
    WAITING = "waiting"
    # For a reading that is past its time.
    LATE = "late"
    HELD = "held"


SETTLED = (State.BILLED, State.PREPAID, State.WAIVED)


class Days(NamedTuple):
    period: Period
    state: State
    problem: Problem | None = None
    # Nothing can lengthen the stretch: the supply ends, or prepaid, waived or billed days follow.
    closed: bool = False


def cycle_end(catalog: Catalog, supply: SupplyFacts, first: date) -> date:
    """When a period that starts on this day is due to be read: by the contract's cycle, the group's, or a month."""
    months = supply.billing_months
    if not months:
        group = next((terms.group for start, terms in reversed(supply.terms) if start <= first), "")
        tariff = catalog.find_tariff(supply.seller_id, group, first)
        months = tariff.billing_months if tariff else None
    return add_months(first, months or 1) - DAY


def cycle_has_run(catalog: Catalog, supply: SupplyFacts, period: Period) -> bool:
    return period.last + _CYCLE_GRACE > cycle_end(catalog, supply, period.first)


def has_meter(supply: SupplyFacts, period: Period) -> bool:
    return any(track.days_in(period) for track in supply.tracks)


def account(catalog: Catalog, supply: SupplyFacts, unbilled: Sequence[Period], through: date) -> list[Days]:
    """Every day that is ours to bill, up to `through`, in order."""
    ours = Period(supply.opening_day + DAY, min(supply.supply_to or through, through))
    billed = [Days(period, State.BILLED) for period in ours.without(unbilled) if period.days > 0]
    return sorted([*billed, *unbilled_days(catalog, supply, unbilled, through)], key=lambda days: days.period)


def unbilled_days(catalog: Catalog, supply: SupplyFacts, unbilled: Sequence[Period], through: date) -> Iterator[Days]:
    """The part of the account that no invoice holds. The last of `unbilled` is open-ended."""
    ours = Period(supply.opening_day + DAY, supply.supply_to or date.max)
    for stretch in filter(None, map(ours.overlap, unbilled)):
        owed = stretch.without(supply.waived)
        for part in sorted([*owed, *stretch.without(owed)]) if supply.waived else owed:
            if part.first > through:
                return
            if part in owed:
                yield from _by_billing_mode(catalog, supply, part, through)
            else:
                yield Days(Period(part.first, min(part.last, through)), State.WAIVED)


def _by_billing_mode(catalog: Catalog, supply: SupplyFacts, days: Period, through: date) -> Iterator[Days]:
    first, last = days.first, min(days.last, through)
    while first <= last:
        try:
            credit = planning.billable_days(catalog, supply, Period(first, days.last))
        except CannotRate as error:
            yield Days(Period(first, last), State.HELD, error.problem)
            return
        if not credit or first < credit.first:
            yield Days(Period(first, min(credit.first - DAY, last) if credit else last), State.PREPAID)
        if not credit or credit.first > last:
            return
        yield from _by_readings(catalog, supply, Period(credit.first, min(credit.last, last)), credit.last <= through)
        if credit.last >= last:
            return
        first = credit.last + DAY


def _by_readings(catalog: Catalog, supply: SupplyFacts, days: Period, closed: bool) -> Iterator[Days]:
    try:
        _require_closing_readings(supply, days, closed)
        read = days if closed else planning.read_period(supply, days)
    except CannotRate as error:
        yield Days(days, State.HELD, error.problem, closed)
        return
    if read:
        yield Days(read, State.READY, closed=closed)
    if read != days:
        rest = Period(read.last + DAY if read else days.first, days.last)
        if not has_meter(supply, rest):
            # There is no gas and nothing to read, but the fixed charges go on.
            yield Days(rest, State.READY if cycle_has_run(catalog, supply, rest) else State.WAITING)
        elif rest.last <= cycle_end(catalog, supply, rest.first):
            yield Days(rest, State.WAITING)
        else:
            meters = planning.unread_meters(supply, rest.last)
            due = cycle_end(catalog, supply, rest.first)
            yield Days(rest, State.LATE, problem(Code.NO_READING, meter=", ".join(meters), day=due))


def _require_closing_readings(supply: SupplyFacts, days: Period, closed: bool) -> None:
    if not supply.tracks:
        raise CannotRate(Code.NO_METER)
    for track in supply.tracks:
        if track.removed_on and days.holds(track.removed_on) and not track.reading_on(track.removed_on):
            raise CannotRate(Code.NO_CLOSING, meter=track.serial, day=track.removed_on)
    if closed and (unread := planning.unread_meters(supply, days.last)):
        raise CannotRate(Code.NO_CLOSING, meter=unread[0], day=days.last)
