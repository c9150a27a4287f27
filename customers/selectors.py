from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from django.db.models import OuterRef, Q, Subquery

from customers.billed import last_billed_days
from customers.metering.models import MeterAssignment, Reading
from customers.metering.selectors import counts_until, latest_readings
from customers.models import Supply, SupplyTerms


def running_on(day: date, prefix: str = "") -> Q:
    """Supplies that have not ended before this day."""
    return Q((f"{prefix}supply_to", None)) | Q((f"{prefix}supply_to__gte", day))


def terms_on(supply: Supply, day: date) -> SupplyTerms | None:
    """Before the supply, its first terms; after it, its last. Uses prefetched terms."""
    terms = list(supply.terms.all())
    started = [each for each in terms if each.valid_from <= min(day, supply.supply_to or day)]
    return started[-1] if started else next(iter(terms), None)


def group_on(day: date | OuterRef, supply: str = "pk") -> Subquery:
    """The code of the group that the outer query's supply is in on this day."""
    started = SupplyTerms.objects.filter(supply=OuterRef(supply), valid_from__lte=day)
    return Subquery(started.order_by("-valid_from").values("group")[:1])


@dataclass(frozen=True)
class SupplySummary:
    supply: Supply
    terms: SupplyTerms | None
    assignments: list[MeterAssignment]
    last_reading: Reading | None
    billed_through: date | None

    @property
    def meters(self) -> list[str]:
        return [each.meter.serial for each in self.assignments if each.removed_on is None]


def summaries(supplies: Sequence[Supply], *, today: date) -> list[SupplySummary]:
    """For a page of supplies, with their terms prefetched."""
    assignments = defaultdict(list)
    fitted = MeterAssignment.objects.filter(supply__in=supplies).select_related("meter", "supply")
    for assignment in fitted.order_by("position", "opened_on", "pk"):
        assignments[assignment.supply_id].append(assignment)
    latest = latest_readings(assignment.meter_id for each in assignments.values() for assignment in each)
    billed = last_billed_days(supply.pk for supply in supplies)
    return [
        SupplySummary(
            supply,
            terms_on(supply, today),
            assignments[supply.pk],
            _last_own_reading(assignments[supply.pk], latest),
            billed.get(supply.pk, supply.billed_through),
        )
        for supply in supplies
    ]


def _last_own_reading(assignments: list[MeterAssignment], latest: dict[int, Reading]) -> Reading | None:
    own = [
        reading
        for each in assignments
        if (reading := latest.get(each.meter_id)) and reading.day <= counts_until(each) and not each.removed_on
    ]
    return max(own, key=lambda reading: reading.day, default=None)
