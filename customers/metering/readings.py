"""Readings typed, replaced and withdrawn by staff. `recording` judges and stores them."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from django.contrib.auth.models import User
from django.db.models import QuerySet, Value
from django.db.models.functions import Concat, Right, Trim
from django.utils import timezone
from django.utils.translation import gettext as _

from customers.billed import contracts_to_correct
from customers.changes import doubtful_change
from customers.locks import lock_points
from customers.metering.dial import advance
from customers.metering.models import Meter, MeterAssignment, Reading
from customers.metering.recording import NewReading, record_readings
from customers.metering.selectors import supplies_read_by
from customers.models import Contract
from gasbilling.common import formatting
from gasbilling.common.errors import NeedsConfirmation, Refusal

Kind = Reading.Kind


def store_readings(
    rows: Sequence[NewReading],
    *,
    today: date,
    user: User | None,
    warnings: list[str],
    fields: Mapping[str, str] | None = None,
) -> None:
    """Records the readings as a part of a larger change. `fields` renames the field that a refusal points at."""
    try:
        record_readings(rows=rows, today=today, user=user)
    except NeedsConfirmation as doubt:
        warnings += doubt.warnings
        record_readings(rows=rows, today=today, user=user, confirmed=True)
    except Refusal as refusal:
        refusal.field = (fields or {}).get(refusal.field or "", refusal.field)
        raise


def add_reading(
    *, meter: Meter, reading: NewReading, today: date, user: User | None, confirmed: bool = False
) -> list[Contract]:
    """Returns the contracts to correct."""
    with doubtful_change(confirmed=confirmed) as warnings:
        lock_points([meter.point_id])
        supplies = supplies_read_by(meter, reading.day)
        if not supplies:
            raise Refusal(not_counting(meter, reading.day), field="day")
        store_readings([reading], today=today, user=user, warnings=warnings)
        warnings += _above_next(meter, reading.day, reading.value)
        return contracts_to_correct(supplies, since=reading.day, warnings=warnings)


def not_counting(meter: Meter, day: date) -> str:
    facts = {"meter": meter, "day": formatting.day(day)}
    return _("Meter %(meter)s counts for no contract on %(day)s.") % facts


def replace_reading(
    *,
    reading: Reading,
    value: int,
    kind: str | None = None,
    factor: Decimal | None = None,
    calorific: Decimal | None = None,
    peak: int | None = None,
    reason: str,
    today: date,
    user: User | None,
    confirmed: bool = False,
) -> list[Contract]:
    """The old reading stays on record, superseded. A removal or an installation keeps its kind."""
    with doubtful_change(confirmed=confirmed) as warnings:
        meter, day = reading.meter, reading.day
        if kind is None or reading.kind in (Kind.REMOVAL, Kind.INSTALLATION):
            kind = reading.kind
        stored = (reading.value, reading.kind, reading.factor, reading.calorific, reading.peak)
        if stored == (value, kind, factor, calorific, peak):
            raise Refusal(_("Nothing differs from the reading on record."), field="value")
        _supersede(reading, reason, user)
        method = Reading.Method.STAFF if kind == Kind.ESTIMATED else ""
        row = NewReading(meter.point_id, meter.serial, day, value, kind, factor, calorific, peak, method=method)
        store_readings([row], today=today, user=user, warnings=warnings)
        warnings += _above_next(meter, day, value)
        _unflag_next(meter, day)
        return contracts_to_correct(supplies_read_by(meter, day), since=day, warnings=warnings)


def withdraw_reading(*, reading: Reading, reason: str, user: User | None, confirmed: bool = False) -> list[Contract]:
    """Withdrawing an installation, and then the removal before it, undoes an exchange."""
    with doubtful_change(confirmed=confirmed) as warnings:
        meter, day = reading.meter, reading.day
        _supersede(reading, reason, user)
        supplies = supplies_read_by(meter, day)
        for assignment in meter.assignments.filter(removed_on=day):
            _undo_removal(assignment)
        for assignment in meter.assignments.filter(opened_on=day):
            _undo_installation(assignment)
        _restore_ordinary(reading, user)
        _unflag_next(meter, day)
        return contracts_to_correct(supplies, since=day, warnings=warnings)


def _restore_ordinary(removal: Reading, user: User | None) -> None:
    """A removal on a day that had its reading only changed that reading's kind, so the reading comes back."""
    same = removal.meter.readings.filter(day=removal.day, value=removal.value, superseded_at=removal.created_at)
    if removal.kind == Kind.REMOVAL and (ordinary := same.exclude(kind=Kind.REMOVAL).first()):
        ordinary.pk, ordinary.created_at, ordinary.created_by = None, timezone.now(), user
        ordinary.superseded_at, ordinary.superseded_by, ordinary.superseded_reason = None, None, ""
        ordinary.save()


def _supersede(reading: Reading, reason: str, user: User | None) -> None:
    if not reason.strip():
        raise Refusal(_("Give the reason."), field="reason")
    lock_points([reading.meter.point_id])
    current = Reading.objects.current().filter(pk=reading.pk)
    if not current.update(superseded_at=timezone.now(), superseded_by=user, superseded_reason=reason):
        raise Refusal(_("This reading has already been replaced or withdrawn."))


def _undo_removal(assignment: MeterAssignment) -> None:
    same_place = assignment.supply.meter_assignments.filter(position=assignment.position).exclude(pk=assignment.pk)
    if successor := same_place.filter(opened_on__gte=assignment.removed_on).first():
        raise Refusal(_("First withdraw the installation of meter %(meter)s.") % {"meter": successor.meter})
    assignment.removed_on = None
    assignment.save()


def _undo_installation(assignment: MeterAssignment) -> None:
    if assignment.opened_on <= assignment.supply.opening_day:
        raise Refusal(_("A supply starts from this reading. It can be replaced, but not withdrawn."))
    if assignment.meter.readings.current().filter(day__gt=assignment.opened_on).exists():
        raise Refusal(_("First withdraw the later readings of meter %(meter)s.") % {"meter": assignment.meter})
    assignment.delete()


def _next_reading(meter: Meter, day: date) -> Reading | None:
    return meter.readings.current().filter(day__gt=day).order_by("day").first()


def _above_next(meter: Meter, day: date, value: int) -> list[str]:
    later = _next_reading(meter, day)
    if later is None or later.kind == Kind.INSTALLATION or advance(value, later.value, meter.digits) is not None:
        return []
    facts = {"value": formatting.number(later.value), "day": formatting.day(later.day)}
    return [_("This is higher than the next reading, %(value)s of %(day)s.") % facts]


def _unflag_next(meter: Meter, day: date) -> None:
    """A reading that only seemed to go backwards, because the one before it was too high."""
    later = _next_reading(meter, day)
    earlier = meter.readings.current().filter(day__lte=day).order_by("day").last()
    if later and earlier and advance(earlier.value, later.value, meter.digits) is not None:
        Reading.objects.filter(pk=later.pk, flag=Reading.Flag.BACKWARDS).update(flag="")


def mark_checked(*, readings: QuerySet[Reading], today: date, user: User | None) -> int:
    """Takes the flag off and says in the remarks who did. A bill run still judges the use for itself."""
    remark = " " + _("Checked on %(day)s by %(user)s.") % {"day": formatting.day(today), "user": user or _("system")}
    note = Trim(Right(Concat("note", Value(remark)), Reading._meta.get_field("note").max_length or 0))
    return readings.filter(superseded_at=None).exclude(flag="").update(flag="", note=note)
