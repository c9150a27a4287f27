"""Works out schedules for a chunk of contracts, in a fixed number of queries. Nothing here writes."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Exists, Max, Min, OuterRef, QuerySet
from django.utils.translation import gettext as _

from customers.models import Contract
from gasbilling.common import formatting
from gasbilling.common.errors import Refusal
from gasbilling.common.money import ZERO
from gasbilling.common.periods import DAY, Period, add_months, month_end, month_start
from invoicing.drafting import holds
from invoicing.drafting.gather import GatheredContract, areas_of, gather
from invoicing.drafting.profiles import learnt_profiles
from invoicing.forecasts.assumptions import assumptions_of, forecast_catalog
from invoicing.forecasts.models import OPEN, Assumption, Frequency, Instalment, Schedule
from invoicing.rating.catalog import GroupTariff
from invoicing.rating.engine import RatedPeriod
from invoicing.rating.facts import SupplyFacts
from invoicing.rating.forecast import Forecaster, NothingToCompare, Step, Term, Wish, instalment_terms, tariff_of
from invoicing.rating.lines import Line, totals_by_rate
from invoicing.rating.planning import billable_days
from invoicing.rating.prices import standing_charges_on
from invoicing.rating.problems import CannotRate
from tariffs.models import TariffGroup

# No instalment falls due sooner after its slip is printed, so a revision leaves nearer ones as they are.
NOTICE = timedelta(days=5)
LONGEST_MONTHS = 12


class NotNeeded(Refusal):
    """The contract has nothing to forecast. In a batch that is no fault."""


class Request(NamedTuple):
    frequency: str = Frequency.TARIFF
    # Empty means the billing cycle, and the first day that is neither billed nor forecast.
    months: int | None = None
    first_day: date | None = None
    wish: Wish = Wish()
    reason: str = ""
    replaces: Schedule | None = None


class PlannedInstalment(NamedTuple):
    term: Term
    volume: int
    energy: int | None
    amount: Decimal


@dataclass
class Plan:
    contract: Contract
    request: Request
    points: list[str]
    instalments: list[PlannedInstalment] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    methods: set[str] = field(default_factory=set)
    factors: set[Decimal] = field(default_factory=set)
    assumptions: list[Assumption] = field(default_factory=list)

    @property
    def total(self) -> Decimal:
        return sum((each.amount for each in self.instalments), ZERO)

    def add(self, term: Term, rated: Sequence[RatedPeriod]) -> None:
        lines = [line for each in rated for line in each.lines]
        totals = totals_by_rate(lines, per_line=self.contract.seller.vat_rounding == "line")
        if (amount := sum((total.gross for total in totals), ZERO)) > 0:
            energy = sum(each.energy or 0 for each in rated) if all(each.factor for each in rated) else None
            self.instalments.append(PlannedInstalment(term, sum(each.volume for each in rated), energy, amount))
            self.lines += lines
            self.factors |= {each.factor for each in rated if each.factor}


def revisable(schedule_ids: Collection[int], today: date) -> QuerySet[Instalment]:
    return Instalment.objects.filter(OPEN, schedule__in=schedule_ids, due_date__gte=today + NOTICE)


class Planner:
    def __init__(self, requests: Mapping[int, Request], today: date) -> None:
        """`requests` is by contract."""
        self.requests, self.today = requests, today
        self.contracts = {each.contract.pk: each for each in gather(requests)}
        self.catalog = forecast_catalog(areas_of(self.contracts.values()), today)
        self.forecaster = Forecaster.of(self.catalog, learnt_profiles())
        groups = TariffGroup.objects.exclude(forecast_days=None).values_list("tariff", "code", "forecast_days")
        self.least_days = {(tariff_id, code): days for tariff_id, code, days in groups}
        replaced = revisable([each.replaces.pk for each in requests.values() if each.replaces], today)
        self.replaced_from = dict(replaced.values_list("contract").annotate(Min("first_day")))
        staying = Instalment.objects.filter(contract__in=requests, withdrawn_on=None).exclude(pk__in=replaced)
        # A revision fits in before any later schedule.
        later = replaced.filter(contract=OuterRef("contract"), due_date__lt=OuterRef("due_date"))
        ends = staying.exclude(Exists(later)).values_list("contract").annotate(Max("last_day"), Max("due_date"))
        self.forecast_to = {contract_id: (last_day, due_date) for contract_id, last_day, due_date in ends}

    def plan(self, contract_id: int, *, in_bulk: bool = False) -> Plan:
        try:
            return self._plan(self.contracts[contract_id], self.requests[contract_id], in_bulk)
        except CannotRate as error:
            raise Refusal(holds.describe(error.problem)) from None
        except NothingToCompare:
            message = _("There is no measured use to forecast from. Enter the yearly use that the customer expects.")
            raise Refusal(message, field="annual_volume") from None

    def _plan(self, gathered: GatheredContract, request: Request, in_bulk: bool) -> Plan:
        contract = gathered.contract
        ahead = self._days_ahead(gathered, self._first_day(contract.pk, request))
        supplies = [(supply.facts, ahead[supply.pk]) for supply in gathered.supplies if supply.pk in ahead]
        if not supplies:
            raise NotNeeded(_("No point of this contract has days to forecast. Prepaid points have no forecasts."))
        tariffs = [tariff_of(self.catalog, facts, days.first) for facts, days in supplies]
        step, least = self._steps(tariffs, request.frequency)
        cycle = min(self._cycle(facts, days.first) for facts, days in supplies)
        if in_bulk and not request.replaces and step.months >= cycle:
            raise NotNeeded(_("This contract is invoiced as often as it would pay instalments."))
        span = _span([days for _facts, days in supplies], request, cycle, self.today)
        supplies = [(facts, within) for facts, days in supplies if (within := days.overlap(span))]
        if not supplies:
            raise NotNeeded(_("Every day of this schedule has been billed."))
        previous = self.forecast_to.get(contract.pk)
        earliest_due = max(self.today + NOTICE, least.after(previous[1]) if previous else date.min)
        terms = instalment_terms(span, step, earliest_due=earliest_due)
        points = [f"{supply.ppg} ({supply.address})" for supply in gathered.supplies if supply.pk in ahead]
        return self._priced(Plan(contract, request, points), supplies, terms)

    def _priced(self, plan: Plan, supplies: list[tuple[SupplyFacts, Period]], terms: list[Term]) -> Plan:
        rated: dict[Term, list[RatedPeriod]] = {term: [] for term in terms}
        for term, period, methods in self.forecaster.forecast(supplies, terms, plan.request.wish):
            rated[term].append(period)
            plan.methods |= methods
        for term in terms:
            plan.add(term, rated[term])
        if not plan.instalments:
            raise NotNeeded(_("Every instalment would be zero."))
        plan.assumptions = [each for supply in supplies for each in assumptions_of(self.catalog, *supply)]
        return plan

    def _first_day(self, contract_id: int, request: Request) -> date:
        if request.replaces:
            if contract_id not in self.replaced_from:
                raise NotNeeded(_("This schedule has no instalment far enough ahead to be changed."))
            return self.replaced_from[contract_id]
        free = self.forecast_to[contract_id][0] + DAY if contract_id in self.forecast_to else date.min
        if request.first_day and request.first_day < free:
            message = _("Instalments already cover the days to %(day)s. Revise or cancel that schedule.")
            raise Refusal(message % {"day": formatting.day(free - DAY)}, field="first_day")
        return request.first_day or max(free, month_start(self.today))

    def _days_ahead(self, gathered: GatheredContract, first: date) -> dict[int, Period]:
        days = {
            supply.pk: billable_days(
                self.catalog, supply.facts, Period(max(first, supply.unbilled[-1].first), date.max)
            )
            for supply in gathered.supplies
        }
        return {supply_id: period for supply_id, period in days.items() if period}

    def _steps(self, tariffs: list[GroupTariff], frequency: str) -> tuple[Step, Step]:
        """The step asked for, and the shortest that every group of the contract allows."""
        limits = [self.least_days.get((each.tariff_id, each.group)) for each in tariffs]
        days = max(limit or 0 for limit in limits)
        least = Step(days=days) if all(limits) or days > 28 else Step(months=1)
        if frequency == Frequency.TARIFF:
            return least, least
        if int(frequency) * 30 < days:
            message = _("The tariff allows an instalment no more often than every %(days)s days.")
            raise Refusal(message % {"days": days}, field="frequency")
        return Step(months=int(frequency)), least

    def _cycle(self, supply: SupplyFacts, day: date) -> int:
        prices = standing_charges_on(self.catalog, supply, day)
        network = prices.operator and prices.operator.billing_months
        return supply.billing_months or prices.seller.billing_months or network or LONGEST_MONTHS


def _span(supplied: list[Period], request: Request, cycle: int, today: date) -> Period:
    first = min(days.first for days in supplied)
    if request.replaces:
        last = request.replaces.last_day
    else:
        last = month_end(add_months(month_start(first), (request.months or cycle) - 1))
    if first > add_months(today, LONGEST_MONTHS + 1):
        raise NotNeeded(_("The schedule would start more than a year from now."))
    return Period(first, min(last, max(days.last for days in supplied)))


def plan_schedule(*, contract: Contract, request: Request, today: date) -> Plan:
    return Planner({contract.pk: request}, today).plan(contract.pk)
