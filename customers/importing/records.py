"""What is on record about the customers, contracts and points that a chunk of rows names."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date

from customers.metering.models import Meter, MeterAssignment, Reading
from customers.models import Contract, Customer, MeteringPoint, Supply, SupplyTerms
from gasbilling.common.importing.entries import Entry


@dataclass
class Place:
    """One point with all that hangs from it, stored or about to be."""

    point: MeteringPoint | None = None
    # By contract number.
    supplies: dict[str, Supply] = field(default_factory=dict)
    terms: dict[str, list[SupplyTerms]] = field(default_factory=dict)
    # By serial number.
    meters: dict[str, Meter] = field(default_factory=dict)
    readings: dict[tuple[str, date], int] = field(default_factory=dict)
    assignments: list[MeterAssignment] = field(default_factory=list)


class Records:
    def __init__(self, entries: list[Entry]) -> None:
        def named(column: str) -> set[str]:
            return {entry.values[column] for entry in entries}

        self.customers = {record.number: record for record in Customer.objects.filter(number__in=named("customer"))}
        contracts = Contract.objects.filter(number__in=named("contract")).select_related("customer")
        self.contracts = {record.number: record for record in contracts}
        self.points = {point.pk: point for point in MeteringPoint.objects.filter(ppg__in=named("ppg"))}
        self.places: dict[str, Place] = defaultdict(Place, {point.ppg: Place(point) for point in self.points.values()})

    def load_places(self) -> None:
        supplies = Supply.objects.filter(point__in=self.points, voided_on=None).select_related("contract").in_bulk()
        for supply in supplies.values():
            self._place(supply.point_id).supplies[supply.contract.number] = supply
        for terms in SupplyTerms.objects.filter(supply__in=supplies):
            supply = supplies[terms.supply_id]
            self._place(supply.point_id).terms.setdefault(supply.contract.number, []).append(terms)
        meters = Meter.objects.filter(point__in=self.points).in_bulk()
        for meter in meters.values():
            self._place(meter.point_id).meters[meter.serial] = meter
        for assignment in MeterAssignment.objects.filter(meter__in=meters).order_by("opened_on"):
            assignment.meter, assignment.supply = meters[assignment.meter_id], supplies[assignment.supply_id]
            self._place(assignment.meter.point_id).assignments.append(assignment)
        readings = Reading.objects.current().filter(meter__in=meters)
        for meter_id, day, value in readings.values_list("meter", "day", "value"):
            self._place(meters[meter_id].point_id).readings[meters[meter_id].serial, day] = value

    def _place(self, point_id: int) -> Place:
        return self.places[self.points[point_id].ppg]
