"""Fitting, exchanging and removing meters."""

from datetime import date
from typing import NamedTuple

from django.contrib.auth.models import User
from django.db.models import Max
from django.utils.translation import gettext as _

from customers.billed import contracts_to_correct
from customers.changes import doubtful_change, locked, outside_supply, save_valid
from customers.locks import lock_points
from customers.metering.models import Meter, MeterAssignment, Reading
from customers.metering.readings import store_readings
from customers.metering.recording import NewReading
from customers.metering.selectors import counts_until, fitted_on
from customers.models import Contract, Supply
from gasbilling.common import formatting
from gasbilling.common.errors import Refusal
from gasbilling.common.periods import DAY

Kind = Reading.Kind


class NewMeter(NamedTuple):
    serial: str
    digits: int
    value: int


def fit_meter(supply: Supply, new: NewMeter, *, day: date, today: date, user: User | None, warnings: list[str]) -> None:
    """Puts a meter, new or known at this point, in a position of its own, counting from its reading of the day."""
    meter = _meter_for(supply, new, user)
    if supply.meter_assignments.filter(meter=meter).exclude(removed_on__lt=day).exists():
        raise Refusal(_("Meter %(meter)s already counts for this supply.") % {"meter": meter}, field="serial")
    taken = supply.meter_assignments.aggregate(last=Max("position"))["last"] or 0
    MeterAssignment.objects.create(supply=supply, meter=meter, position=taken + 1, opened_on=day)
    refuse_shared_meters(supply, field="serial")
    previous = meter.readings.current().filter(day__lt=day).order_by("day").last()
    comes_back = previous is not None and previous.kind == Kind.REMOVAL
    kind = Kind.OPENING if day == supply.opening_day and not comes_back else Kind.INSTALLATION
    row = NewReading(supply.point_id, meter.serial, day, new.value, kind)
    # A contract may be entered ahead of its start, so its opening reading is not doubted for lying in the future.
    store_readings([row], today=max(today, supply.opening_day), user=user, warnings=warnings)


def _meter_for(supply: Supply, new: NewMeter, user: User | None) -> Meter:
    meter = supply.point.meters.filter(serial=new.serial).first() or Meter(point=supply.point, serial=new.serial)
    if meter.pk and meter.digits != new.digits and meter.readings.current().exists():
        raise Refusal(
            _("Meter %(meter)s is on record with %(digits)s digits.") % {"meter": meter, "digits": meter.digits},
            field="digits",
        )
    if not meter.pk or meter.digits != new.digits:
        meter.digits = new.digits
        save_valid(meter, user=user)
    return meter


def refuse_shared_meters(supply: Supply, *, field: str) -> None:
    """A meter never counts for two supplies on one day."""
    at_point = MeterAssignment.objects.filter(supply__point=supply.point_id).select_related("supply__contract", "meter")
    assignments = list(at_point)
    for own in (each for each in assignments if each.supply_id == supply.pk):
        for other in (each for each in assignments if each.supply_id != supply.pk and each.meter_id == own.meter_id):
            if max(own.opened_on, other.opened_on) < min(counts_until(own), counts_until(other)):
                raise Refusal(
                    _("Meter %(meter)s counts for contract %(contract)s on those days. A meter serves one at a time.")
                    % {"meter": own.meter, "contract": other.supply.contract},
                    field=field,
                )


def add_parallel_meter(
    *, supply: Supply, new: NewMeter, day: date, today: date, user: User | None, confirmed: bool = False
) -> list[Contract]:
    """A meter beside the others, with an abonament of its own. Returns the contracts to correct."""
    with doubtful_change(confirmed=confirmed) as warnings:
        supply = locked(supply)
        _check_day(supply, day, today)
        fit_meter(supply, new, day=day, today=today, user=user, warnings=warnings)
        return contracts_to_correct([supply], since=day + DAY, warnings=warnings)


def exchange_meter(
    *,
    supply: Supply,
    old: Meter,
    final_value: int,
    new: NewMeter | None,
    day: date,
    today: date,
    user: User | None,
    confirmed: bool = False,
) -> list[Contract]:
    """Without a new meter, the old one is only removed. Returns the contracts to correct."""
    with doubtful_change(confirmed=confirmed) as warnings:
        supply = locked(supply)
        _check_day(supply, day, today)
        _check_removal(supply, old, day)
        removal = NewReading(supply.point_id, old.serial, day, final_value, Kind.REMOVAL)
        store_readings([removal], today=today, user=user, warnings=warnings, fields={"value": "final_value"})
        if new is None:
            if not fitted_on(supply, day).exists() and day != supply.supply_to:
                warnings.append(_("The supply will be left without a meter."))
        elif new.serial == old.serial:
            raise Refusal(_("The new meter has the old one's number."), field="serial")
        else:
            meter = _meter_for(supply, new, user)
            installation = NewReading(supply.point_id, meter.serial, day, new.value, Kind.INSTALLATION)
            store_readings([installation], today=today, user=user, warnings=warnings)
            refuse_shared_meters(supply, field="serial")
        return contracts_to_correct([supply], since=day + DAY, warnings=warnings)


def _check_day(supply: Supply, day: date, today: date) -> None:
    if day > max(today, supply.opening_day):
        raise Refusal(_("A reading cannot be dated in the future."), field="day")
    if supply.supply_from <= day < supply.opening_day:
        raise Refusal(_("An earlier system billed that day."), field="day")
    if not supply.opening_day <= day <= (supply.supply_to or day):
        raise outside_supply(supply, field="day")


def _check_removal(supply: Supply, meter: Meter, day: date) -> None:
    if not fitted_on(supply, day).filter(meter=meter).exists():
        raise Refusal(_("Meter %(meter)s was not in place on that day.") % {"meter": meter}, field="day")
    if later := meter.readings.current().filter(day__gt=day).order_by("day").first():
        raise Refusal(
            _("Meter %(meter)s has a later reading, of %(day)s. Withdraw it first, or check the date.")
            % {"meter": meter, "day": formatting.day(later.day)},
            field="day",
        )


def change_meter(*, meter: Meter, user: User | None, confirmed: bool = False) -> list[Contract]:
    """Mends a mistyped number or dial. The dial decides rollovers, so changing it may call for corrections."""
    with doubtful_change(confirmed=confirmed) as warnings:
        lock_points([meter.point_id])
        stored = Meter.objects.get(pk=meter.pk)
        if meter.point.meters.filter(serial=meter.serial).exclude(pk=meter.pk).exists():
            raise Refusal(_("This point has another meter with that number."), field="serial")
        save_valid(meter, user=user)
        values = list(meter.readings.current().order_by("day").values_list("value", flat=True))
        if max(values, default=0) >= 10**meter.digits:
            raise Refusal(_("The reading %(value)s would not fit.") % {"value": max(values)}, field="digits")
        if stored.digits == meter.digits or values == sorted(values):
            return []
        supplies = [assignment.supply for assignment in meter.assignments.all()]
        return contracts_to_correct(supplies, since=date.min, warnings=warnings)
