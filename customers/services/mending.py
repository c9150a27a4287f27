"""Mending what was mistyped when a supply was entered. The caller issues the corrections in the same transaction."""

from collections.abc import Mapping
from datetime import date

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from customers.changes import delete_unused, locked, save_valid
from customers.metering.handing_back import hand_back, predecessor_of
from customers.metering.meters import refuse_shared_meters
from customers.metering.models import Meter, MeterAssignment, Reading
from customers.metering.recording import NewReading, record_readings
from customers.models import Contract, Supply
from customers.services.parties import refuse_if_anonymised
from customers.services.terms import store_terms
from gasbilling.common import formatting
from gasbilling.common.errors import Refusal
from gasbilling.common.periods import DAY
from tariffs.models import Issuer


def first_meters(supply: Supply) -> QuerySet[MeterAssignment]:
    return (
        supply.meter_assignments.filter(opened_on__lte=supply.opening_day).select_related("meter").order_by("position")
    )


def change_start(
    *,
    supply: Supply,
    supply_from: date,
    billed_through: date | None,
    readings: Mapping[Meter, int],
    reason: str,
    user: User | None,
) -> list[Contract]:
    """`readings` are the first meters' states when our billing starts. A handover moves for both occupants."""
    supply = locked(supply)
    refuse_if_anonymised(supply.contract.customer)
    old_day, opened, before = supply.opening_day, list(first_meters(supply)), predecessor_of(supply)
    supply.supply_from, supply.billed_through = supply_from, billed_through
    day = supply.opening_day
    _check_start(supply, opened)
    save_valid(supply, user=user)
    _start_terms(supply, user)
    first_ids = [each.pk for each in opened]
    MeterAssignment.objects.filter(pk__in=first_ids).update(opened_on=day)
    if before and (before.supply_to == old_day or day < (before.supply_to or day)):
        if day <= before.opening_day:
            raise Refusal(_("The occupant before had not moved in by then."), field="supply_from")
        before.supply_to = day
        save_valid(before, user=user)
    refuse_shared_meters(supply, field="supply_from")
    if day != old_day and not (before and before.supply_to == old_day):
        misdated = Reading.objects.filter(meter__in=[each.meter for each in opened], day=old_day)
        _withdraw(misdated if before else misdated.filter(kind=Reading.Kind.OPENING), reason, user)
    kind = Reading.Kind.ACTUAL if before else Reading.Kind.OPENING
    rows = [NewReading(supply.point_id, each.meter.serial, day, readings[each.meter], kind) for each in opened]
    record_readings(rows=rows, today=date.max, user=user, replacing=True, reason=reason, confirmed=True)
    return [supply.contract, *([before.contract] if before else [])]


def _check_start(supply: Supply, opened: list[MeterAssignment]) -> None:
    if supply.billed_through and supply.billed_through < supply.supply_from:
        raise Refusal(_("This day is before the start of supply."), field="billed_through")
    if supply.supply_to and supply.supply_to < max(supply.supply_from, supply.opening_day):
        raise Refusal(_("The end is before the start."), field="supply_from")
    changes = supply.meter_assignments.exclude(pk__in=[each.pk for each in opened]).values_list("opened_on", flat=True)
    first_change = min([*changes, *(each.removed_on for each in opened if each.removed_on)], default=date.max)
    if first_change <= supply.opening_day:
        message = _("A meter was changed on %(day)s. Withdraw those readings first, or check the date.")
        raise Refusal(message % {"day": formatting.day(first_change)}, field="supply_from")


def _start_terms(supply: Supply, user: User | None) -> None:
    """The terms in force on the new first day become the first ones."""
    terms = list(supply.terms.all())
    *earlier, first = [each for each in terms if each.valid_from <= supply.supply_from] or terms[:1]
    for each in earlier:
        delete_unused(each, user=user)
    if first.valid_from != supply.supply_from:
        first.valid_from = supply.supply_from
        save_valid(first, user=user)


def _withdraw(readings: QuerySet[Reading], reason: str, user: User | None) -> None:
    readings.filter(superseded_at=None).update(
        superseded_at=timezone.now(), superseded_by=user, superseded_reason=reason
    )


def change_operator(*, supply: Supply, operator: Issuer, group: str, user: User | None, warnings: list[str]) -> None:
    """For the whole time of the supply. Without a `group`, its terms keep their codes."""
    supply = locked(supply)
    if not supply.operator_id:
        raise Refusal(_("A sale contract has no operator."), field="operator")
    supply.operator = operator
    save_valid(supply, user=user)
    for terms in supply.terms.all():
        terms.operator_group = group or terms.operator_group
        store_terms(terms, user=user, warnings=warnings)


def void_supply(*, supply: Supply, reason: str, today: date, user: User | None) -> list[Contract]:
    """Leaves the supply no day and no meter, and undoes its handover."""
    supply = locked(supply)
    meters = [each.meter for each in supply.meter_assignments.select_related("meter")]
    before = hand_back(supply, user=user)
    _withdraw(Reading.objects.filter(meter__in=meters, meter__assignments=None), reason, user)
    supply.billed_through = supply.supply_to = max(supply.supply_from, supply.opening_day + DAY)
    supply.voided_on, supply.void_reason = today, reason
    save_valid(supply, user=user)
    return [supply.contract, *([before.contract] if before else [])]
