"""What was supplied, against what was billed."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import combinations, pairwise
from typing import Any

from customers.metering.dial import advance
from customers.metering.models import MeterAssignment, Reading
from customers.models import Contract, Supply
from gasbilling.common.money import ZERO
from gasbilling.common.periods import DAY, Period
from invoicing.audit.findings import Code, found
from invoicing.audit.models import Finding
from invoicing.charges.models import TopUp
from invoicing.corrections.review import Review
from invoicing.drafting.accounting import worth_of
from invoicing.drafting.continuity import sections_at
from invoicing.drafting.gather import GatheredContract, GatheredSupply
from invoicing.drafting.profiles import learnt_profiles
from invoicing.models import Invoice
from invoicing.rating import planning
from invoicing.rating.catalog import Catalog
from invoicing.rating.days import SETTLED, State, cycle_end, unbilled_days
from invoicing.rating.estimates import estimate_reading
from invoicing.rating.facts import MeterReading, Track
from invoicing.rating.problems import CannotRate

# From the day on which a reading is due, the time to get it and to run the billing.
TIME_TO_BILL = timedelta(days=15)


def unbilled(catalog: Catalog, contract: Contract, supply: GatheredSupply, today: date) -> Iterator[Finding]:
    for days in unbilled_days(catalog, supply.facts, supply.unbilled, today):
        if days.state in SETTLED:
            continue
        period = days.period
        due = min(cycle_end(catalog, supply.facts, period.first), period.last if days.closed else date.max)
        was_billed = any(period.overlap(section.period) for section in supply.reversed)
        if today > due + TIME_TO_BILL or was_billed or (days.state == State.HELD and days.closed):
            amount, problem = (None, days.problem) if days.problem else worth_of(catalog, supply.facts, period)
            # Days that go on growing come up again each month, even after a waiver.
            same = (period.first, period.last if days.closed else today.replace(day=1))
            facts = {"ppg": supply.ppg, "first": period.first, "last": period.last}
            yield found(
                Code.UNBILLED, contract, supply_id=supply.pk, amount=amount, problem=problem, same_while=same, **facts
            )


def differences(review: Review) -> Iterator[Finding]:
    for error in review.errors:
        yield found(Code.CANNOT_CHECK, review.contract, supply_id=error.supply_id, problem=error.problem)
    for draft in review.drafts:
        assert draft.corrects
        invoice = draft.corrects.invoice
        facts: dict[str, Any] = {"number": invoice.number, "first": invoice.first_day, "last": invoice.last_day}
        yield found(Code.INVOICE_DIFFERS, review.contract, amount=draft.net, **facts)
    changes = [(left.section.period, left.net) for left in review.unrecorded if not review.errors]
    changes += [(Period(w.first_day, w.last_day), -(w.net or ZERO)) for w in review.outdated_waivers]
    if changes:
        span: dict[str, Any] = {
            "first": min(days.first for days, _ in changes),
            "last": max(days.last for days, _ in changes),
        }
        yield found(Code.BEYOND_LIMIT, review.contract, amount=sum((net for _, net in changes), ZERO), **span)


def unfounded_estimates(catalog: Catalog, contract: Contract, supply: GatheredSupply) -> Iterator[Finding]:
    """Only those that no measured reading has yet overtaken."""
    for track in supply.facts.tracks:
        if len(track.readings) > 1 and not track.removed_on and track.readings[-1].is_estimate:
            previous, last = track.readings[-2:]
            if last.method == Reading.Method.CAPACITY or _ignores_suspension(catalog, supply, track, previous, last):
                yield found(Code.UNFOUNDED_ESTIMATE, contract, supply_id=supply.pk, ppg=supply.ppg, last=last.day)


def _ignores_suspension(
    catalog: Catalog, supply: GatheredSupply, track: Track, previous: MeterReading, last: MeterReading
) -> bool:
    days = Period(previous.day + DAY, last.day)
    if last.method == Reading.Method.STAFF or not any(map(days.overlap, supply.facts.suspended)):
        return False
    try:
        _reading, estimate = estimate_reading(catalog, supply.facts, track, last.day, profiles=learnt_profiles())
    except CannotRate:
        return False
    return (advance(previous.value, last.value, track.digits) or 0) > estimate.volume


def unfounded_top_ups(catalog: Catalog, contracts: list[GatheredContract]) -> Iterator[Finding]:
    owners = {supply.pk: (contract, supply.facts) for contract, supplies in contracts for supply in supplies}
    sales = TopUp.objects.filter(supply__in=owners).exclude(invoice__corrections__purpose=Invoice.Purpose.REVERSAL)
    for pk, supply_id, day, number, net in sales.values_list("pk", "supply", "day", "invoice__number", "invoice__net"):
        contract, facts = owners[supply_id]
        is_supplied = facts.tracks and facts.supply_from <= day <= (facts.supply_to or day)
        if not is_supplied or planning.billable_days(catalog, facts, Period(day, day)):
            yield found(
                Code.UNFOUNDED_TOP_UP, contract, supply_id=supply_id, amount=-net, id=pk, number=number, first=day
            )


def shared_meters(contracts: list[GatheredContract]) -> Iterator[Finding]:
    """At points that have had several supplies: gas on two invoices, or between two occupants on none."""
    owners = {supply.pk: (contract, supply) for contract, supplies in contracts for supply in supplies}
    at_point = defaultdict(list)
    points = {supply.point_id for _contract, supply in owners.values()}
    for point_id, pk in Supply.objects.filter(point__in=points).values_list("point", "pk"):
        at_point[point_id].append(pk)
    if shared := [point_id for point_id, supplies in at_point.items() if len(supplies) > 1]:
        yield from _billed_twice(shared, owners)
        yield from _billed_to_nobody(shared, owners)


def _billed_twice(point_ids: list[int], owners: dict[int, tuple[Contract, GatheredSupply]]) -> Iterator[Finding]:
    for sections in sections_at(point_ids).values():
        for pair in combinations(sections, 2):
            days = pair[0].section.period.overlap(pair[1].section.period)
            if not days or not set.intersection(*({m.serial for m in each.section.meters} for each in pair)):
                continue
            for own, other in (pair, pair[::-1]):
                contract, supply = owners.get(own.section.supply_id, (None, None))
                # It is the one billed outside its own days that must be corrected.
                if (
                    contract
                    and supply
                    and not supply.facts.opening_day < days.first <= days.last <= (supply.facts.supply_to or date.max)
                ):
                    facts: dict[str, Any] = {
                        "ppg": supply.ppg,
                        "other": other.contract,
                        "first": days.first,
                        "last": days.last,
                    }
                    yield found(Code.BILLED_TWICE, contract, supply_id=supply.pk, **facts)


def _billed_to_nobody(point_ids: list[int], owners: dict[int, tuple[Contract, GatheredSupply]]) -> Iterator[Finding]:
    assignments = MeterAssignment.objects.filter(meter__point__in=point_ids).select_related("supply", "meter")
    for before, after in pairwise(assignments.order_by("meter", "opened_on")):
        left_on = before.supply.supply_to
        is_vacancy = left_on and left_on < after.opened_on < after.supply.supply_from and not before.removed_on
        if before.meter_id == after.meter_id and after.supply_id in owners and left_on and is_vacancy:
            values = after.meter.readings.current().filter(day__in=[left_on, after.opened_on]).order_by("day")
            if len(values) == 2 and (volume := advance(values[0].value, values[1].value, after.meter.digits)):
                contract, supply = owners[after.supply_id]
                facts: dict[str, Any] = {
                    "ppg": supply.ppg,
                    "volume": volume,
                    "first": left_on + DAY,
                    "last": after.opened_on,
                }
                yield found(Code.BILLED_TO_NOBODY, contract, supply_id=supply.pk, **facts)
