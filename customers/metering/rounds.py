"""A reader's round: the meters to read on a day, and many readings typed at once."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from django.db.models import Case, Exists, F, IntegerField, OuterRef, Q, QuerySet, Subquery, Value, When
from django.db.models.functions import Coalesce
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from customers.billed import last_billed_days
from customers.finding import if_few, matching
from customers.metering.dial import advance
from customers.metering.models import Meter, MeterAssignment, Reading
from customers.metering.readings import not_counting
from customers.metering.recording import NewReading, Outcome, ReadingBatch, Verdict
from customers.metering.selectors import counts_until, latest_readings
from customers.models import MeteringPoint
from customers.selectors import group_on, running_on
from gasbilling.common import formatting
from gasbilling.common.periods import DAY, add_months, month_start
from gasbilling.common.text import fold
from tariffs.models import Issuer, Tariff, TariffGroup

_LONGEST_CYCLE = 12


def counting_on(day: date, *, seller: Issuer | None = None, awaited: bool = False) -> QuerySet[MeterAssignment]:
    """The meters in place at the end of the day, on supplies that run on it."""
    fitted = MeterAssignment.objects.filter(opened_on__lte=day).exclude(removed_on__lte=day)
    counting = fitted.filter(running_on(day, "supply__"), supply__supply_from__lte=day)
    if seller:
        counting = counting.filter(supply__contract__seller=seller)
    return _awaited(counting, day) if awaited else counting


def _awaited(assignments: QuerySet[MeterAssignment], day: date) -> QuerySet[MeterAssignment]:
    """Not read in the last N calendar months, N being the billing cycle. Prepaid meters are never awaited."""
    this_month = month_start(day)
    readings = Reading.objects.current().filter(meter=OuterRef("meter"))
    ages = (When(day__gte=add_months(this_month, -age), then=age) for age in range(_LONGEST_CYCLE))
    months_ago = readings.order_by("-day").values_list(Case(*ages, default=_LONGEST_CYCLE))
    groups = TariffGroup.objects.filter(
        code=OuterRef("group"),
        tariff__issuer=OuterRef("supply__contract__seller"),
        tariff__status=Tariff.Status.ACTIVE,
        tariff__valid_from__lte=day,
    )
    months = Coalesce(OuterRef("supply__contract__billing_months"), "billing_months", 1, output_field=IntegerField())
    cycle = groups.order_by("-tariff__valid_from").values_list(
        Case(When(prepaid=True, then=Value(_LONGEST_CYCLE + 1)), default=months)
    )
    unread = ~Exists(readings.filter(day__gte=this_month))
    # Once nearly all are read, this spares looking at every supply.
    few = if_few(MeterAssignment.objects.filter(unread).exclude(removed_on__lte=day).values_list("pk", flat=True))
    return (
        assignments.filter(unread if few is None else Q(pk__in=few))
        .alias(group=group_on(day, "supply"))
        .alias(cycle=Coalesce(Subquery(cycle[:1]), Value(1)), months_ago=Subquery(months_ago[:1]))
        .filter(months_ago__gte=F("cycle"))
    )


def points_on_round(
    assignments: QuerySet[MeterAssignment], *, town: str = "", street: str = ""
) -> QuerySet[MeteringPoint]:
    """Street by street."""
    points = MeteringPoint.objects.order_by("city", "street", "pk")
    if town:
        towns = MeteringPoint.objects.values_list("city", flat=True).distinct()
        points = points.filter(city__in=[name for name in towns if fold(name).startswith(fold(town))])
    if street:
        few = if_few(MeteringPoint.objects.filter(matching(street)).values_list("pk", flat=True))
        points = points.filter(matching(street) if few is None else Q(pk__in=few))
    if not (town or street) and (few := if_few(assignments.values_list("supply__point", flat=True))) is not None:
        return points.filter(pk__in=few)
    return points.filter(Exists(assignments.filter(supply__point=OuterRef("pk"))))


class Typed(NamedTuple):
    meter: Meter
    day: date
    value: int

    def as_reading(self, kind: str = Reading.Kind.ACTUAL) -> NewReading:
        return NewReading(self.meter.point_id, self.meter.serial, self.day, self.value, kind)


class Check(NamedTuple):
    use: int | None = None
    days: int | None = None
    error: str = ""
    warning: str = ""


def check_typed(rows: Sequence[Typed], *, today: date) -> list[Check]:
    """What each reading would mean. Stores nothing."""
    outcomes = ReadingBatch([row.as_reading() for row in rows], today=today).outcomes
    assignments = list(MeterAssignment.objects.filter(meter__in=[row.meter for row in rows]).select_related("supply"))
    billed = last_billed_days(each.supply_id for each in assignments)
    previous = {
        day: latest_readings((row.meter.pk for row in rows if row.day == day), through=day - DAY)
        for day in {row.day for row in rows}
    }
    checks = []
    for row, outcome in zip(rows, outcomes, strict=True):
        own = [a for a in assignments if a.meter_id == row.meter.pk and a.opened_on <= row.day <= counts_until(a)]
        if own:
            billed_through = max(billed.get(each.supply_id, date.min) for each in own)
            checks.append(_check(row, outcome, previous[row.day].get(row.meter.pk), billed_through))
        else:
            checks.append(Check(error=not_counting(row.meter, row.day)))
    return checks


def _check(row: Typed, outcome: Outcome, previous: Reading | None, billed_through: date) -> Check:
    if outcome.verdict in (Verdict.CONFLICT, Verdict.BAD):
        return Check(error=outcome.message)
    if row.day <= billed_through and outcome.verdict is Verdict.NEW:
        message = _("This point is billed through %(day)s. Enter an earlier reading on the point's page.")
        return Check(error=message % {"day": formatting.day(billed_through)})
    warning = f"{capfirst(Reading.Flag(outcome.flag).label)}." if outcome.flag else ""
    if previous is None:
        return Check(warning=warning)
    use = advance(previous.value, row.value, row.meter.digits)
    if not warning and use is None:
        warning = _("Lower than the estimate before it, whose invoice will be corrected.")
    elif use == 0 and outcome.flag != Reading.Flag.FUTURE:
        warning = _("No use since the previous reading.")
    elif not warning and row.value < previous.value:
        warning = _("The dial has rolled over.")
    return Check(use, (row.day - previous.day).days, warning=warning)
