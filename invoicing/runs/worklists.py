"""The billing work that is waiting: what the dashboard counts and lists."""

from collections.abc import Collection, Iterator
from datetime import date
from typing import NamedTuple

from django.db import transaction
from django.db.models import Count, Exists, Min, OuterRef, Q, QuerySet
from django.db.models.functions import Coalesce
from django.utils import timezone

from customers.finding import if_few
from customers.metering.models import MeterAssignment
from customers.models import Contract, Supply
from customers.selectors import running_on
from gasbilling.common.db_bulk import insert_rows
from gasbilling.common.jobs import state_of
from gasbilling.common.models import JobState
from gasbilling.common.periods import DAY, Period, add_months, month_end, month_start
from invoicing.drafting.catalog import load_catalog
from invoicing.drafting.gather import gather
from invoicing.models import Hold, Invoice, OpenDays, Run
from invoicing.rating.days import SETTLED, State, cycle_end, has_meter, unbilled_days
from invoicing.rating.problems import Code
from tariffs.models import CalorificValue

_MONTHS_LOOKED_BACK = 12
_SMALL_FIRM = 200
_COLUMNS = ("supply", "contract", "needs_reading")
# The jobs that keep a large firm's lists.
OPEN_DAYS_JOB, CALORIFIC_JOB = "open-days", "missing-calorific"


class MissingValue(NamedTuple):
    month: date
    area: str
    points: int
    holds: int


def is_small_firm() -> bool:
    """Its lists are worked out for each page. A larger firm's are stored, and workers keep them."""
    return not Supply.objects.order_by("pk")[_SMALL_FIRM : _SMALL_FIRM + 1].exists()


def _open_days(contract_ids: Collection[int], today: date) -> Iterator[tuple[int, int, bool]]:
    """From the account of days: the supply, its contract, and whether a reading is needed this month or a run."""
    contracts, catalog = gather(contract_ids), load_catalog([])
    for contract, supplies in contracts:
        for supply in supplies:
            needs = set()
            for days in unbilled_days(catalog, supply.facts, supply.unbilled, today):
                if days.state == State.WAITING:
                    is_due = cycle_end(catalog, supply.facts, days.period.first) <= month_end(today)
                    needs |= {True} if is_due and has_meter(supply.facts, days.period) else set()
                elif days.state not in SETTLED:
                    needs.add(bool(days.problem and days.problem.code in (Code.NO_READING, Code.NO_CLOSING)))
            yield from ((supply.pk, contract.pk, needs_reading) for needs_reading in needs)


def store_open_days(contract_ids: list[int]) -> None:
    found = set(_open_days(contract_ids, timezone.localdate()))
    stored = OpenDays.objects.filter(contract__in=contract_ids)
    if found != set(stored.values_list(*_COLUMNS)):
        with transaction.atomic():
            stored.delete()
            existing = set(Supply.objects.filter(contract__in=contract_ids).values_list("pk", flat=True))
            insert_rows(OpenDays, _COLUMNS, (row for row in found if row[0] in existing))


def has_open_days(today: date, *, of: str, field: str = "pk", needs_reading: bool | None = None) -> Q:
    """A condition on a field that holds the id `of` a supply or of a contract."""
    if is_small_firm():
        rows = _open_days(set(Supply.objects.values_list("contract", flat=True)), today)
        return Q((f"{field}__in", [row[_COLUMNS.index(of)] for row in rows if needs_reading in (None, row[2])]))
    stored = OpenDays.objects.all() if needs_reading is None else OpenDays.objects.filter(needs_reading=needs_reading)
    few = if_few(stored.values_list(of, flat=True))
    return Q(Exists(stored.filter(Q((of, OuterRef(field)))))) if few is None else Q((f"{field}__in", few))


def awaited_meters(today: date) -> QuerySet[MeterAssignment]:
    """Those due to be read this month or overdue, also where only a closing reading is missing."""
    awaited = has_open_days(today, of="supply", field="supply", needs_reading=True)
    return MeterAssignment.objects.filter(awaited, removed_on=None)


def ready_contracts(today: date) -> QuerySet[Contract]:
    """Those with days that need nothing more from the meters. Only a preview can tell which of them will be held."""
    return Contract.objects.filter(has_open_days(today, of="contract", needs_reading=False))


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


def store_missing_values(state: JobState) -> None:
    state.result = [[str(month), *rest] for month, *rest in missing_calorific_values(timezone.localdate())]


def listed_missing_values(today: date) -> list[MissingValue]:
    if is_small_firm():
        return missing_calorific_values(today)
    stored = [MissingValue(date.fromisoformat(month), *rest) for month, *rest in state_of(CALORIFIC_JOB).result or ()]
    known = set(CalorificValue.objects.filter(month__in={each.month for each in stored}).values_list("month", "area"))
    return [each for each in stored if (each.month, each.area) not in known]
