"""The billing work that is waiting: what the dashboard counts and lists."""

from datetime import date
from typing import NamedTuple

from django.db.models import Count, DateField, Exists, Min, OuterRef, Q, QuerySet, Subquery, Value
from django.db.models.functions import Coalesce, Least

from customers.metering.models import MeterAssignment, Reading
from customers.metering.rounds import counting_on
from customers.models import Contract, Supply
from customers.selectors import group_on, running_on
from gasbilling.common.periods import DAY, Period, add_months, month_start
from invoicing.models import Hold, Invoice, Run, Section
from invoicing.rating.problems import Code
from tariffs.models import CalorificValue, Tariff, TariffGroup

_MONTHS_LOOKED_BACK = 12


class MissingValue(NamedTuple):
    month: date
    area: str
    points: int
    holds: int


def awaited_meters(today: date) -> QuerySet[MeterAssignment]:
    return counting_on(today, awaited=True)


def _unbilled_readings(today: date) -> QuerySet[MeterAssignment]:
    billed = Section.objects.filter(supply=OuterRef("supply"), superseded_by=None).order_by("-last_day")
    day = Value(today, DateField())
    ends = Least(Coalesce("removed_on", day), Coalesce("supply__supply_to", day), day)
    starts = Coalesce(Subquery(billed.values("last_day")[:1]), "supply__billed_through", "opened_on")
    newer = Reading.objects.current().filter(meter=OuterRef("meter"), day__gt=OuterRef("starts"))
    prepaid = TariffGroup.objects.filter(prepaid=True, tariff__status=Tariff.Status.ACTIVE)
    read = MeterAssignment.objects.annotate(starts=starts, ends=ends).filter(
        Exists(newer.filter(day__gt=OuterRef("opened_on"), day__lte=OuterRef("ends")))
    )
    if prepaid.exists():
        own = prepaid.filter(code=OuterRef("group"), tariff__issuer=OuterRef("supply__contract__seller"))
        read = read.annotate(group=group_on(today, "supply")).filter(~Exists(own))
    return read


def ready_contracts(today: date) -> QuerySet[Contract]:
    """Those with a reading that no invoice has covered yet. Only a preview can tell which of them will be held."""
    return Contract.objects.filter(Exists(_unbilled_readings(today).filter(supply__contract=OuterRef("pk"))))


def _latest_runs() -> list[Run]:
    """The last run over all contracts, and each seller's own last one where that is newer."""
    finished = Run.objects.filter(kind=Run.Kind.BILLING, status__in=[Run.Status.PREVIEWED, Run.Status.DONE])
    general = finished.filter(seller=None, contract=None).order_by("status_at", "pk").last()
    later = finished.filter(seller__isnull=False, contract=None)
    if general:
        later = later.filter(status_at__gt=general.status_at)
    by_seller = {run.seller_id: run for run in later.order_by("status_at", "pk")}
    return [*by_seller.values(), *([general] if general else [])]


def current_holds() -> QuerySet[Hold]:
    """What the latest runs found, but for accepted warnings and for contracts that have been billed since."""
    runs, condition = _latest_runs(), Q(pk__in=[])
    sellers = [run.seller_id for run in runs if run.seller_id]
    for run in runs:
        earlier = Invoice.objects.filter(created_at__lte=run.status_at).order_by("-pk")
        since = Invoice.objects.filter(pk__gt=earlier.values_list("pk", flat=True).first() or 0)
        own = Q(run=run) & ~Q(contract__in=since.filter(purpose=Invoice.Purpose.PERIODIC).values("contract"))
        condition |= own & ~Q(contract__seller__in=sellers) if sellers and not run.seller_id else own
    return Hold.objects.filter(condition, accepted_by=None)


def missing_calorific_values(today: date) -> list[MissingValue]:
    """The past year's finished months in which an area had points to bill, and any month that holds an invoice."""
    supplied = Supply.objects.filter(running_on(add_months(month_start(today), -1))).values_list("point__area")
    start = Min(Coalesce("billed_through", "supply_from"))
    areas = {area: rest for area, *rest in supplied.annotate(Count("pk"), start=start)}
    year = Period(add_months(month_start(today), -_MONTHS_LOOKED_BACK), month_start(today) - DAY)
    wanted = {
        (month.first, area): 0
        for month in year.by_month()
        for area, (_points, first) in areas.items()
        if first < month.last
    }
    held = current_holds().filter(code=Code.NO_CALORIFIC).values_list("facts").annotate(Count("pk"))
    wanted |= {(date.fromisoformat(facts["month"]), facts["area"]): count for facts, count in held}
    known = set(CalorificValue.objects.filter(month__in={month for month, _ in wanted}).values_list("month", "area"))
    return [
        MissingValue(month, area, areas[area][0] if area in areas else 0, holds)
        for (month, area), holds in sorted(wanted.items(), reverse=True)
        if (month, area) not in known
    ]
