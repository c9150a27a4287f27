"""A supply's recorded hours in one month, by contract days, beside its ordered capacity."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Q

from customers.groups import groups_on
from customers.metering.models import HourlyUse, MeterAssignment, Reading
from customers.models import Supply, SupplyTerms
from gasbilling.common.money import round_to, round_whole
from gasbilling.common.periods import DAY, HOUR, WARSAW, Period, day_start, warsaw_day
from tariffs.models import CalorificValue, Tariff

_MJ_PER_KWH = Decimal("3.6")


def hour_name(moment: datetime) -> str:
    """Warsaw time, with the zone where the clocks showed that hour twice."""
    local = moment.astimezone(WARSAW)
    repeated = local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
    return f"{local:%d.%m.%Y %H:%M} {local.tzname()}" if repeated else f"{local:%d.%m.%Y %H:%M}"


class Gap(NamedTuple):
    start: datetime
    end: datetime

    @property
    def hours(self) -> int:
        return (self.end - self.start) // HOUR


class Hour(NamedTuple):
    start: datetime
    # Over all the supply's meters. None where none of them recorded the hour.
    volume: Decimal | None
    # The volume in the unit of the ordered capacity.
    draw: Decimal | int | None
    complete: bool


@dataclass(frozen=True)
class ContractDay:
    day: date
    # None where none is ordered, or where the draw cannot be put in its unit.
    capacity: int | None
    hours: list[Hour]

    @property
    def volume(self) -> Decimal:
        return sum(map(_volume, self.hours), Decimal(0))

    @property
    def peak(self) -> Hour | None:
        return max((hour for hour in self.hours if hour.volume is not None), key=_volume, default=None)

    @property
    def missing_hours(self) -> int:
        return sum(not hour.complete for hour in self.hours)

    @property
    def hours_over(self) -> int:
        return sum(round_whole(hour.draw or 0) > self.capacity for hour in self.hours) if self.capacity else 0


def _volume(hour: Hour) -> Decimal:
    return hour.volume or Decimal(0)


class Factor(NamedTuple):
    value: Decimal
    # The month whose calorific value it is. None if it came with a reading.
    month: date | None


@dataclass(frozen=True)
class Load:
    days: list[ContractDay]
    offset_hours: int
    capacity_in_kwh: bool
    factor: Factor | None

    @property
    def unit(self) -> str:
        return "kWh/h" if self.factor else "m³/h"

    @property
    def hours(self) -> list[Hour]:
        return [hour for day in self.days for hour in day.hours]

    @property
    def volume(self) -> Decimal:
        return sum((day.volume for day in self.days), Decimal(0))

    @property
    def peak(self) -> Hour | None:
        return max(filter(None, (day.peak for day in self.days)), key=_volume, default=None)

    @property
    def gaps(self) -> list[Gap]:
        gaps: list[Gap] = []
        for hour in self.hours:
            if not hour.complete:
                start = gaps.pop().start if gaps and gaps[-1].end == hour.start else hour.start
                gaps.append(Gap(start, hour.start + HOUR))
        return gaps


def monthly_load(*, supply: Supply, month: date, today: date) -> Load:
    """Covers the month's days of supply before today. Billing finds its own peak, for its own period and factor."""
    supplied = Period(supply.supply_from, min(supply.supply_to or date.max, today - DAY))
    period = Period.month_of(month).overlap(supplied)
    terms = list(supply.terms.all())
    if period is None or not terms:
        return Load([], 0, True, None)
    tariff = _tariff(supply, _terms_on(terms, period.last), period.last)
    offset = tariff.day_offset_hours if tariff and supply.operator_id else 0
    in_kwh = tariff is None or tariff.price_unit == Tariff.Unit.KWH
    assignments = list(supply.meter_assignments.all())
    factor = _factor(supply, assignments, period) if in_kwh else None
    recorded: dict[datetime, dict[int, Decimal]] = defaultdict(dict)
    stored = HourlyUse.objects.filter(
        meter__in={assignment.meter_id for assignment in assignments},
        start__gte=day_start(period.first, offset),
        start__lt=day_start(period.last + DAY, offset),
    )
    for start, meter_id, volume in stored.values_list("start", "meter", "volume"):
        recorded[start][meter_id] = volume
    days = []
    for day in (period.first + n * DAY for n in range(period.days)):
        starts = [day_start(day, offset) + n * HOUR for n in range(Period(day, day).hours(offset))]
        fitted = _fitted(assignments, supply, day)
        capacity = _terms_on(terms, day).capacity if factor or not in_kwh else None
        days.append(
            ContractDay(day, capacity, [_hour(start, recorded[start], fitted, day, factor) for start in starts])
        )
    return Load(days, offset, in_kwh, factor)


def _fitted(assignments: list[MeterAssignment], supply: Supply, day: date) -> list[MeterAssignment]:
    """On the day of an exchange, both meters. Days that an earlier system billed count for the opening meters."""
    return [a for a in assignments if a.opened_on <= max(day, supply.opening_day) and day <= (a.removed_on or day)]


def _hour(
    start: datetime, volumes: dict[int, Decimal], fitted: list[MeterAssignment], day: date, factor: Factor | None
) -> Hour:
    found = [assignment for assignment in fitted if assignment.meter_id in volumes]
    if not found:
        return Hour(start, None, None, False)
    volume = sum((volumes[assignment.meter_id] for assignment in found), Decimal(0))
    # A meter added beside the others counts from the day after its installation.
    expected = {assignment.position for assignment in fitted if assignment.opened_on != day}
    complete = expected <= {assignment.position for assignment in found}
    return Hour(start, volume, round_whole(volume * factor.value) if factor else volume, complete)


def _terms_on(terms: list[SupplyTerms], day: date) -> SupplyTerms:
    return next((each for each in reversed(terms) if each.valid_from <= day), terms[0])


def _tariff(supply: Supply, terms: SupplyTerms, day: date) -> Tariff | None:
    """The operator's tariff sets the contract day and the unit of capacity; without an operator, the seller's."""
    issuer = supply.operator_id or supply.contract.seller_id
    group = groups_on(issuer, Q(), day).get(terms.operator_group if supply.operator_id else terms.group)
    return group.tariff if group else None


def _factor(supply: Supply, assignments: list[MeterAssignment], period: Period) -> Factor | None:
    readings = Reading.objects.current().filter(meter__in=[a.meter_id for a in assignments], day__range=period)
    closing = readings.order_by("-day", "-pk").first()
    if closing and closing.factor:
        return Factor(round_to(closing.factor, 3), None)
    published = CalorificValue.objects.filter(area=supply.point.area, month__lte=period.last).order_by("-month").first()
    if published is None:
        return None
    in_mj = published.unit == CalorificValue.Unit.MJ
    return Factor(round_to(published.value / _MJ_PER_KWH if in_mj else published.value, 3), published.month)


def latest_recorded_day(supply: Supply) -> date | None:
    """A day of the month to show first. Half a day back, so that a month's last contract day stays in its month."""
    hours = HourlyUse.objects.filter(start__gte=day_start(supply.supply_from, -12))
    if supply.supply_to:
        hours = hours.filter(start__lt=day_start(supply.supply_to + DAY, 12))
    meter_ids = supply.meter_assignments.values_list("meter", flat=True)
    starts = [hours.filter(meter=pk).order_by("-start").values_list("start", flat=True).first() for pk in meter_ids]
    latest = max(filter(None, starts), default=None)
    return latest and min(max(warsaw_day(latest - 12 * HOUR), supply.supply_from), supply.supply_to or date.max)
