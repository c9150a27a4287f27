"""Compares what the operator charges for a point with what we billed on. Nothing here writes."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from customers.models import Supply
from gasbilling.common import formatting
from gasbilling.common.money import ZERO, round_money
from gasbilling.common.periods import DAY, Period
from invoicing.audit.findings import found
from invoicing.audit.models import Finding, OperatorLine, OperatorPoint
from invoicing.documents.sections import PointSection
from invoicing.drafting.basis import digest
from invoicing.models import InvoiceLine, Section
from invoicing.rating.lines import Charge

JOB = "operator-invoices"
CODES = (Finding.Code.OPERATOR_UNBILLED, Finding.Code.OPERATOR_DIFFERS)
State = OperatorPoint.State
_NETWORK = (Charge.DISTRIBUTION_VARIABLE, Charge.DISTRIBUTION_MONTHLY, Charge.DISTRIBUTION_CAPACITY, Charge.OVERRUN)
# The two sides round each period's charges apart.
_ROUNDING = Decimal("0.02")


class Charged(NamedTuple):
    days: Period
    net: Decimal
    volume: int | None
    energy: int | None
    groups: set[str]


@dataclass
class _Ours:
    supplies: list[Supply] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    lines: list[InvoiceLine] = field(default_factory=list)


def _charged(lines: list[OperatorLine]) -> list[Charged]:
    """By period. An invoice repeats the quantity beside each charge, and a correcting one gives the difference."""
    by_period: dict[Period, dict[str, list[OperatorLine]]] = defaultdict(lambda: defaultdict(list))
    for line in lines:
        by_period[Period(line.first_day, line.last_day)][line.invoice_number].append(line)
    periods = []
    for days, invoices in sorted(by_period.items()):
        quantities: list[int | None] = []
        for name in ("volume", "energy"):
            stated = [
                [value for line in own if (value := getattr(line, name)) is not None] for own in invoices.values()
            ]
            quantities.append(sum(max(each, key=abs) for each in stated if each) if any(stated) else None)
        own = [line for each in invoices.values() for line in each]
        net = sum((line.net for line in own), ZERO)
        periods.append(Charged(days, net, quantities[0], quantities[1], {line.group for line in own} - {""}))
    return periods


def _ours(points: list[OperatorPoint]) -> dict[tuple[int, str], _Ours]:
    ours: dict[tuple[int, str], _Ours] = defaultdict(_Ours)
    supplies = Supply.objects.filter(
        point__ppg__in=[each.ppg for each in points], voided_on=None, operator__isnull=False
    )
    by_supply, by_line = {}, {}
    for supply in supplies.select_related("contract", "point"):
        by_supply[supply.pk] = ours[supply.contract.seller_id, supply.point.ppg], supply.point.ppg
        by_supply[supply.pk][0].supplies.append(supply)
    for section in Section.objects.filter(supply__in=by_supply, superseded_by=None).order_by("first_day"):
        own, ppg = by_supply[section.supply_id]
        own.sections.append(section)
        by_line[section.invoice_id, ppg] = own
    lines = InvoiceLine.objects.filter(invoice__in={key[0] for key in by_line}, cancels=False, charge__in=_NETWORK)
    for line in lines.defer("explanation"):
        by_line.get((line.invoice_id, line.ppg), _Ours()).lines.append(line)
    return ours


def compare(point_ids: Collection[int]) -> Iterator[tuple[OperatorPoint, str, list[Finding]]]:
    """Each point with its state and its findings."""
    points = list(OperatorPoint.objects.filter(pk__in=point_ids).prefetch_related("lines"))
    ours = _ours(points)
    for point in points:
        own, findings, states = ours[point.seller_id, point.ppg], [], set()
        supplied = [Period(each.supply_from, each.supply_to or date.max) for each in own.supplies]
        run: list[Charged] = []
        for each in _charged(list(point.lines.all())):
            if unbilled := each.days.without(supplied):
                findings += [_unbilled(point, each, unbilled)] * bool(each.net)
            elif not own.sections or each.days.last > max(section.last_day for section in own.sections):
                states.add(State.WAITS)
            elif each.days.last >= own.sections[0].first_day:
                # Periods are joined until they begin and end where ours do.
                if run and run[-1].days.last + DAY < each.days.first:
                    run, states = [], states | {State.OTHER_PERIODS}
                if run or any(section.first_day == each.days.first for section in own.sections):
                    run.append(each)
                else:
                    states.add(State.OTHER_PERIODS)
                if run and any(section.last_day == each.days.last for section in own.sections):
                    findings += _differences(point, run, own)
                    run = []
        states |= {State.OTHER_PERIODS} if run else set()
        yield point, State.DIFFERS if findings else min(states, default=State.AGREES), findings


def _unbilled(point: OperatorPoint, charged: Charged, days: list[Period]) -> Finding:
    amount = round_money(Fraction(charged.net) * sum(each.days for each in days) / charged.days.days)
    facts = {"ppg": point.ppg, "first": str(days[0].first), "last": str(days[-1].last), "id": str(point.pk)}
    code = Finding.Code.OPERATOR_UNBILLED
    return Finding(seller_id=point.seller_id, code=code, key=digest(facts, str(amount)), facts=facts, amount=amount)


def _differences(point: OperatorPoint, run: list[Charged], own: _Ours) -> Iterator[Finding]:
    days = Period(run[0].days.first, run[-1].days.last)
    sections = [each for each in own.sections if days.holds(each.last_day)]
    billed = Fraction()
    for line in own.lines:
        # A monthly rate is billed ahead, to the end of the month.
        whole = Period(line.first_day, line.last_day)
        billed += Fraction(line.net) * shared.days / whole.days if (shared := whole.overlap(days)) else 0
    net, details = sum((each.net for each in run), ZERO), []
    for name, unit in (("volume", "m³"), ("energy", "kWh")):
        theirs, billed_here = ([getattr(each, name) for each in side] for side in (run, sections))
        if None not in theirs + billed_here and abs(sum(theirs) - sum(billed_here)) >= len(run):
            details.append(f"{formatting.number(sum(theirs))} / {formatting.number(sum(billed_here))} {unit}")
    groups = {group for each in run for group in each.groups}
    ours = {group for each in sections for group in PointSection.of(each).operator_groups}
    if groups and {group.partition("_")[0].upper() for group in groups} != {g.partition("_")[0].upper() for g in ours}:
        details.append(f"{', '.join(sorted(groups))} / {', '.join(sorted(ours))}")
    amount = net - round_money(billed)
    if details or abs(amount) > _ROUNDING * len(run):
        details.append(f"{formatting.amount(net)} / {formatting.zloty(round_money(billed))}")
        supply = next(each for each in own.supplies if each.pk == sections[-1].supply_id)
        yield found(
            Finding.Code.OPERATOR_DIFFERS, supply.contract, supply_id=supply.pk, amount=amount,
            ppg=point.ppg, first=days.first, last=days.last, details="; ".join(details), id=point.pk,
        )  # fmt: skip
