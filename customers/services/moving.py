"""Moving out, and handing a point to the next occupant."""

from collections.abc import Mapping
from datetime import date

from django.contrib.auth.models import User
from django.utils.translation import gettext as _

from customers.billed import contracts_to_correct, last_billed_day
from customers.changes import doubtful_change, locked, save_valid
from customers.metering.meters import refuse_shared_meters
from customers.metering.models import Meter, MeterAssignment, Reading
from customers.metering.readings import store_readings
from customers.metering.recording import NewReading
from customers.metering.selectors import fitted_on
from customers.models import Contract, Supply
from customers.services.parties import refuse_if_anonymised
from customers.services.supplies import NewSupply, store_supply
from gasbilling.common import formatting
from gasbilling.common.errors import Refusal
from gasbilling.common.periods import DAY


def move_out(
    *,
    supply: Supply,
    last_day: date,
    readings: Mapping[Meter, int],
    kind: str = Reading.Kind.ACTUAL,
    today: date,
    user: User | None,
    confirmed: bool = False,
) -> list[Contract]:
    """Ends the supply, or moves its end. The final readings may come later. Returns what to correct."""
    with doubtful_change(confirmed=confirmed) as warnings:
        supply = locked(supply)
        to_correct = _end(supply, last_day, user, warnings)
        _store_final(supply, last_day, readings, kind, today, user, warnings)
        if last_day <= today:
            warnings += [
                _("Meter %(meter)s has no reading of that day, so the final invoice will wait for one.")
                % {"meter": meter}
                for meter in unread_meters(supply, last_day)
            ]
        return to_correct


def cancel_moving_out(*, supply: Supply, user: User | None, confirmed: bool = False) -> list[Contract]:
    with doubtful_change(confirmed=confirmed) as warnings:
        supply = locked(supply)
        if supply.supply_to is None:
            raise Refusal(_("This supply has no end to cancel."))
        return _end(supply, None, user, warnings)


def hand_over(
    *,
    supply: Supply,
    new: NewSupply,
    readings: Mapping[Meter, int],
    kind: str = Reading.Kind.ACTUAL,
    today: date,
    user: User | None,
    confirmed: bool = False,
) -> tuple[Supply, list[Contract]]:
    """The next occupant takes over the meters as read on the eve of `new.supply_from`.

    A supply that ended earlier keeps its end. Returns the new supply and what to correct.
    """
    with doubtful_change(confirmed=confirmed) as warnings:
        supply, day = locked(supply), new.supply_from - DAY
        former_end = supply.supply_to
        to_correct = _end(supply, min(day, supply.supply_to or day), user, warnings)
        _store_final(supply, day, readings, kind, today, user, warnings)
        if unread := unread_meters(supply, day):
            raise Refusal(_("A handover needs the reading of meter %(meter)s.") % {"meter": unread[0]})
        successor = store_supply(new, supply.point, user=user, warnings=warnings)
        successor.predecessor, successor.predecessor_end = supply, former_end
        Supply.objects.filter(pk=successor.pk).update(predecessor=supply, predecessor_end=former_end)
        _pass_meters(supply, successor, day)
        warnings += _use_while_vacant(supply, day)
        return successor, to_correct


def _end(supply: Supply, last_day: date | None, user: User | None, warnings: list[str]) -> list[Contract]:
    earliest = max(supply.supply_from, supply.opening_day)
    if last_day and last_day < earliest:
        raise Refusal(_("This supply cannot end before %(day)s.") % {"day": formatting.day(earliest)}, field="last_day")
    if last_day == supply.supply_to:
        return []
    refuse_if_anonymised(supply.contract.customer)
    # A final invoice counted its last month by days, so a later end changes it too.
    since = min(last_day + DAY if last_day else date.max, supply.supply_to or date.max)
    if last_day and last_day == last_billed_day(supply) and supply.operator_id and (last_day + DAY).day != 1:
        since = last_day  # The month's distribution was charged in full, and no final invoice will credit the rest.
    supply.supply_to = last_day
    save_valid(supply, user=user)
    refuse_shared_meters(supply, field="last_day")
    return contracts_to_correct([supply], since=since, warnings=warnings)


def _store_final(
    supply: Supply,
    day: date,
    readings: Mapping[Meter, int],
    kind: str,
    today: date,
    user: User | None,
    warnings: list[str],
) -> None:
    if readings and day > today:
        raise Refusal(_("A reading cannot be dated in the future."), field="last_day")
    fitted = {assignment.meter for assignment in fitted_on(supply, day)}
    for meter, value in readings.items():
        if meter not in fitted:
            raise Refusal(_("Meter %(meter)s was not in place on that day.") % {"meter": meter}, field="last_day")
        row = NewReading(supply.point_id, meter.serial, day, value, kind)
        store_readings([row], today=today, user=user, warnings=warnings, fields={"value": f"value_{meter.pk}"})


def unread_meters(supply: Supply, day: date) -> list[Meter]:
    meters = [assignment.meter for assignment in fitted_on(supply, day)]
    read = set(Reading.objects.current().filter(meter__in=meters, day=day).values_list("meter", flat=True))
    return [meter for meter in meters if meter.pk not in read]


def _pass_meters(supply: Supply, successor: Supply, day: date) -> None:
    """Exchanges already on record for later days go to the next occupant too."""
    staying = list(supply.meter_assignments.exclude(removed_on__lte=day))
    if not staying:
        raise Refusal(_("This point has no meter to hand over. Add it to the next occupant's contract with a new one."))
    MeterAssignment.objects.bulk_create(
        MeterAssignment(
            supply=successor,
            meter_id=old.meter_id,
            position=old.position,
            opened_on=max(old.opened_on, day),
            removed_on=old.removed_on,
        )
        for old in staying
    )
    supply.meter_assignments.filter(opened_on__gt=day).delete()
    refuse_shared_meters(successor, field="last_day")


def _use_while_vacant(supply: Supply, day: date) -> list[str]:
    meters = [assignment.meter for assignment in fitted_on(supply, day)]
    readings = Reading.objects.current().filter(meter__in=meters, day__in=[supply.supply_to, day])
    if len(set(readings.values_list("meter", "value"))) <= len(meters):
        return []
    return [_("The meter has moved since the last occupant left. That gas will be billed to nobody.")]
