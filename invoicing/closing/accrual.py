"""What was supplied up to a month's end and not on an invoice issued by then. Nothing here writes."""

from bisect import insort
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from django.db.models import Q

from customers.metering.dial import advance
from customers.models import Contract
from gasbilling.common.money import ZERO, round_money, round_whole
from gasbilling.common.periods import DAY, Period, month_start
from invoicing.drafting.catalog import load_catalog
from invoicing.drafting.gather import GatheredSupply, areas_of, gather
from invoicing.drafting.preparing import advances_before, foreseeing_nothing
from invoicing.drafting.profiles import learnt_profiles
from invoicing.models import InvoiceLine, Section
from invoicing.rating.catalog import Catalog
from invoicing.rating.days import SETTLED, unbilled_days
from invoicing.rating.engine import RatedPeriod, rate_period
from invoicing.rating.estimates import Profiles, estimate_reading, seasonal_weight
from invoicing.rating.facts import MeterReading, PeriodInput, SupplyFacts, Track
from invoicing.rating.problems import CannotRate, Problem

CHUNK = 250
ALWAYS = Period(date(1990, 1, 1), date.max)


class Accrued(NamedTuple):
    contract: Contract
    supply_id: int
    ppg: str
    days: Period
    # Empty where there is a problem.
    rated: list[RatedPeriod]
    problem: Problem | None = None

    @property
    def net(self) -> Decimal | None:
        return None if self.problem else sum((each.net for each in self.rated), ZERO)

    @property
    def volume(self) -> int | None:
        return None if self.problem else sum(each.volume for each in self.rated)

    @property
    def energy(self) -> int | None:
        known = [each.energy for each in self.rated if each.energy is not None]
        return sum(known) if known else None

    @property
    def estimated(self) -> bool:
        return any(use.closing.is_estimate for each in self.rated for use in each.uses)


def accrue(contract_ids: Collection[int], *, month_end: date) -> Iterator[Accrued]:
    """Pass a chunk of contracts."""
    contracts = gather(contract_ids, since=month_start(month_end))
    catalog, profiles = load_catalog(areas_of(contracts)), learnt_profiles()
    supplies = [supply for gathered in contracts for supply in gathered.supplies]
    owed = {s.pk: _owed(catalog, s.facts, days, month_end) for s, days in _unbilled_on(supplies, month_end)}
    eves = {period.first - DAY for periods in owed.values() for period in periods}
    standing = Q(superseded_by=None) | Q(superseded_by__issue_date__gt=month_end)
    before = Section.objects.filter(standing, supply__in=owed, last_day__in=eves, invoice__issue_date__lte=month_end)
    handovers = {
        (pk, day + DAY): handover for pk, day, handover in before.values_list("supply", "last_day", "handover")
    }
    for contract, own in contracts:
        for supply in (each for each in own if owed[each.pk]):
            periods = owed[supply.pk]
            accrued = Accrued(contract, supply.pk, supply.ppg, Period(periods[0].first, periods[-1].last), [])
            try:
                with foreseeing_nothing():
                    rated = [_rate(catalog, profiles, supply, p, handovers.get((supply.pk, p.first))) for p in periods]
                yield accrued._replace(rated=rated)
            except CannotRate as error:
                yield accrued._replace(problem=error.problem)


def _unbilled_on(supplies: list[GatheredSupply], day: date) -> Iterator[tuple[GatheredSupply, list[Period]]]:
    """The days that no invoice held at the end of that day, whatever has been issued since."""
    sections = Section.objects.filter(supply__in=[each.pk for each in supplies])
    columns = ("supply", "first_day", "last_day")
    billed_since, stood_then = defaultdict(list), defaultdict(list)
    for pk, *days in sections.filter(superseded_by=None, invoice__issue_date__gt=day).values_list(*columns):
        billed_since[pk].append(Period(*days))
    for pk, *days in sections.filter(superseded_by__issue_date__gt=day, invoice__issue_date__lte=day).values_list(
        *columns
    ):
        stood_then[pk].append(Period(*days))
    for supply in supplies:
        billed = ALWAYS.without([*supply.unbilled, *billed_since[supply.pk]])
        yield supply, ALWAYS.without([*billed, *stood_then[supply.pk]])


def _owed(catalog: Catalog, facts: SupplyFacts, unbilled: list[Period], through: date) -> list[Period]:
    periods: list[Period] = []
    for days in unbilled_days(catalog, facts, unbilled, through):
        if days.state not in SETTLED:
            joins = periods and periods[-1].last + DAY == days.period.first
            periods.append(Period(periods.pop().first if joins else days.period.first, days.period.last))
    return periods


def _rate(
    catalog: Catalog, profiles: Profiles, supply: GatheredSupply, period: Period, handover: dict[str, Any] | None
) -> RatedPeriod:
    facts = supply.facts
    for track in facts.tracks:
        if track.counts_on(period.last) and not track.reading_on(period.last):
            reading = _between_readings(catalog, profiles, facts, track, period.last)
            reading = reading or estimate_reading(catalog, facts, track, period.last, profiles=profiles)[0]
            insort(track.readings, reading, key=lambda each: each.day)
    advances = advances_before(supply, period.first, handover, catalog)
    return rate_period(catalog, PeriodInput(facts, period, facts.supply_to, advances))


def _between_readings(
    catalog: Catalog, profiles: Profiles, facts: SupplyFacts, track: Track, day: date
) -> MeterReading | None:
    """Where the meter has been read since, its use is shared by the season's weight of the days."""
    before = next((each for each in reversed(track.readings) if each.day < day), None)
    after = next((each for each in track.readings if each.day > day and not each.is_estimate), None)
    if not before or not after or (used := advance(before.value, after.value, track.digits)) is None:
        return None
    tariff = catalog.tariff_on(facts.seller_id, facts.terms_on(day).group, day)
    profile = tariff.monthly_profile or profiles(tariff)
    part, whole = (
        sum(seasonal_weight(days, profile) for days in Period(before.day + DAY, last).without(facts.suspended))
        for last in (day, after.day)
    )
    value = before.value + (round_whole(used * Fraction(part) / whole) if whole else 0)
    return MeterReading(day, value % 10**track.digits, "estimated", "settled")


def billed_later(wanted: dict[int, Period]) -> dict[int, Decimal]:
    """By supply, what invoices charge for these days, where they hold them all. A longer line counts by its days."""
    since = min((days.first for days in wanted.values()), default=date.max)
    sections = Section.objects.filter(supply__in=wanted, superseded_by=None, last_day__gte=since)
    covered: Counter[int] = Counter()
    owners = {}
    for pk, invoice_id, ppg, *days in sections.values_list(
        "supply", "invoice", "supply__point__ppg", "first_day", "last_day"
    ):
        if shared := wanted[pk].overlap(Period(*days)):
            covered[pk] += shared.days
            owners[invoice_id, ppg] = pk
    sums: dict[int, Fraction] = defaultdict(Fraction)
    lines = InvoiceLine.objects.filter(invoice__in={invoice_id for invoice_id, _ppg in owners}, cancels=False)
    for invoice_id, ppg, net, first, last in lines.values_list("invoice", "ppg", "net", "first_day", "last_day"):
        if (pk := owners.get((invoice_id, ppg), 0)) and first <= (end := Period.month_of(wanted[pk].last).last):
            sums[pk] += Fraction(net) * Period(first, min(last, end)).days / Period(first, last).days
    return {pk: round_money(sums[pk]) for pk, days in wanted.items() if covered[pk] == days.days}
