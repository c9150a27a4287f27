from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from django.db.models import OuterRef, Q, QuerySet, Subquery

from customers.metering.models import Meter, MeterAssignment, Reading
from customers.metering.use import Dial, Total, totals
from customers.models import Supply


def fitted_on(supply: Supply, day: date) -> QuerySet[MeterAssignment]:
    """The supply's meters that are in place at the end of the day."""
    fitted = supply.meter_assignments.filter(opened_on__lte=day).exclude(removed_on__lte=day)
    return fitted.select_related("meter").order_by("position")


def supplies_read_by(meter: Meter, day: date) -> list[Supply]:
    """Those for which the meter's reading of this day counts: two on the day of a handover."""
    assignments = meter.assignments.filter(opened_on__lte=day).exclude(removed_on__lt=day)
    running = assignments.exclude(supply__supply_to__lt=day).select_related("supply__contract").order_by("opened_on")
    return [assignment.supply for assignment in running]


def supply_of(reading: Reading) -> Supply | None:
    """Where to show a reading. One taken while the point stood empty goes with the last occupant."""
    assignments = reading.meter.assignments.select_related("supply").order_by("opened_on")
    assignment = assignments.filter(opened_on__lt=reading.day).last() or assignments.first()
    return assignment.supply if assignment else None


def readings_of(assignments: Iterable[MeterAssignment]) -> QuerySet[Reading]:
    """Superseded ones too, newest first, and none of another occupant's."""
    condition = Q(pk__in=[])
    for each in assignments:
        condition |= Q(meter=each.meter_id, day__range=(each.opened_on, counts_until(each)))
    return Reading.objects.filter(condition).order_by("-day", "-pk")


def counts_until(assignment: MeterAssignment) -> date:
    return min(assignment.removed_on or date.max, assignment.supply.supply_to or date.max)


def latest_readings(meter_ids: Iterable[int], *, through: date = date.max) -> dict[int, Reading]:
    latest = Reading.objects.current().filter(meter=OuterRef("pk"), day__lte=through).order_by("-day")
    ids = Meter.objects.filter(pk__in=list(meter_ids)).values_list(Subquery(latest.values("pk")[:1]), flat=True)
    return {reading.meter_id: reading for reading in Reading.objects.filter(pk__in=list(ids))}


def flagged_readings() -> QuerySet[Reading]:
    return Reading.objects.current().exclude(flag="")


def use_totals(
    supply_ids: Iterable[int], *, since: date, through: date, with_estimates: bool
) -> dict[int, list[Total]]:
    """Each supply's running use, from its readings between two days. Pass a chunk of supplies."""
    assignments = MeterAssignment.objects.filter(supply__in=list(supply_ids)).exclude(removed_on__lt=since)
    readings = Reading.objects.current().filter(meter__in=assignments.values("meter"), day__range=(since, through))
    if not with_estimates:
        readings = readings.exclude(kind=Reading.Kind.ESTIMATED)
    values: dict[int, dict[date, int]] = defaultdict(dict)
    for meter_id, day, value in readings.values_list("meter", "day", "value"):
        values[meter_id][day] = value
    dials = defaultdict(list)
    columns = ("supply", "supply__supply_to", "meter", "meter__digits", "opened_on", "removed_on")
    for supply_id, supply_to, meter_id, digits, opened_on, removed_on in assignments.values_list(*columns):
        until = min(removed_on or through, supply_to or through)
        own = {day: value for day, value in values[meter_id].items() if opened_on <= day <= until}
        dials[supply_id].append(Dial(digits, opened_on, removed_on, own))
    return {supply_id: totals(each) for supply_id, each in dials.items()}
