"""The one place that stores readings, for forms and importers alike."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from enum import StrEnum
from operator import attrgetter
from typing import NamedTuple

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from simple_history.utils import bulk_create_with_history

from customers.locks import lock_points
from customers.metering import dial
from customers.metering.fitting import Fittings
from customers.metering.models import Meter, MeterAssignment, Reading
from customers.models import Supply
from gasbilling.common import formatting
from gasbilling.common.db_bulk import insert_rows
from gasbilling.common.errors import NeedsConfirmation, Refusal

Kind = Reading.Kind
_RECENT, _HISTORY = timedelta(days=70), timedelta(days=750)
# Of two readings with one value, the one later in this list says more.
_STANDING = [Kind.ESTIMATED, Kind.OPENING, Kind.CUSTOMER, Kind.ACTUAL, Kind.INSTALLATION, Kind.REMOVAL]
_EXTRAS = ("factor", "calorific", "peak")
_STORED_AS_GIVEN = ("day", "value", "kind", "method", "note", *_EXTRAS)


@dataclass(frozen=True, slots=True)
class NewReading:
    point_id: int
    serial: str
    day: date
    value: int
    kind: str = Kind.ACTUAL
    factor: Decimal | None = None
    calorific: Decimal | None = None
    peak: int | None = None
    # Of a newly installed meter.
    digits: int | None = None
    method: str = ""
    note: str = ""


class Verdict(StrEnum):
    NEW = "new"
    REPLACES = "replaces"
    UNCHANGED = "unchanged"
    CONFLICT = "conflict"
    BAD = "bad"


class Outcome(NamedTuple):
    verdict: Verdict
    message: str = ""
    # The NewReading field at fault.
    field: str | None = None
    flag: str = ""


class _Known(NamedTuple):
    """A current reading: stored (with its pk), or new in this batch."""

    pk: int | None
    day: date
    value: int
    kind: str
    factor: Decimal | None
    calorific: Decimal | None
    peak: int | None


class ReadingBatch:
    """Judges readings in a few queries; `save` stores the new ones. Give one batch all of a point's rows.

    To save, make the batch inside a transaction with `lock=True`.
    """

    def __init__(self, rows: Sequence[NewReading], *, today: date, replacing: bool = False, lock: bool = False) -> None:
        self._today, self._replacing = today, replacing
        self._new_meters: list[Meter] = []
        self._new_readings: list[tuple[NewReading, str]] = []
        self._superseded: list[int] = []
        point_ids = {row.point_id for row in rows}
        if lock:
            lock_points(point_ids)
        self._load(rows, point_ids)
        order = sorted(range(len(rows)), key=lambda i: (rows[i].day, self._turn(rows[i])))
        judged = {index: self._judge(rows[index]) for index in order}
        self.outcomes = [judged[index] for index in range(len(rows))]

    def save(self, *, user: User | None, reason: str = "") -> None:
        now = timezone.now()
        if self._new_meters:
            bulk_create_with_history(self._new_meters, Meter, default_user=user)
        for fittings in self._fittings.values():
            for assignment in fittings.changed:
                assignment.save()
        Reading.objects.filter(pk__in=self._superseded).update(
            superseded_at=now, superseded_by=user, superseded_reason=reason
        )
        given = attrgetter(*_STORED_AS_GIVEN)
        insert_rows(
            Reading,
            ["meter", "flag", "created_at", "created_by", "superseded_reason", *_STORED_AS_GIVEN],
            (
                (self._meters[row.point_id, row.serial].pk, flag, now, user and user.pk, "", *given(row))
                for row, flag in self._new_readings
            ),
        )

    @staticmethod
    def _turn(row: NewReading) -> int:
        """Within a day the old meter leaves, then the new one comes, and only then can it be read."""
        return {"removal": 0, "installation": 1}.get(row.kind, 2)

    def _load(self, rows: Sequence[NewReading], point_ids: set[int]) -> None:
        meters = {meter.pk: meter for meter in Meter.objects.filter(point__in=point_ids)}
        self._meters = {(meter.point_id, meter.serial): meter for meter in meters.values()}
        self._known: dict[tuple[int, str], list[_Known]] = defaultdict(list)
        first = max(min((row.day for row in rows), default=self._today), date.min + _HISTORY)
        for meter_id, known in _known_readings(meters, first).items():
            self._known[meters[meter_id].point_id, meters[meter_id].serial] = known
        refitted = {row.point_id for row in rows if row.kind in (Kind.REMOVAL, Kind.INSTALLATION)}
        self._fittings = {point_id: Fittings([], []) for point_id in refitted}
        for supply in Supply.objects.filter(point__in=refitted):
            self._fittings[supply.point_id].supplies.append(supply)
        for assignment in MeterAssignment.objects.filter(meter__point__in=refitted).order_by("pk"):
            assignment.meter = meters[assignment.meter_id]
            self._fittings[assignment.meter.point_id].assignments.append(assignment)

    def _judge(self, row: NewReading) -> Outcome:
        key = (row.point_id, row.serial)
        known = self._known[key]
        at = bisect_left(known, row.day, key=lambda reading: reading.day)
        rival = known[at] if at < len(known) and known[at].day == row.day else None
        try:
            meter = self._meters.get(key) or self._new_meter(row)
            _check_row(row, meter, known[at - 1] if at else None)
            if rival:
                verdict, row = self._against(rival, row)
                if verdict is not Verdict.REPLACES:
                    return Outcome(verdict, _conflict(row, rival) if verdict is Verdict.CONFLICT else "", "value")
            if row.kind == Kind.REMOVAL:
                self._fittings.get(row.point_id, Fittings([], [])).remove(meter, row.day)
            elif row.kind == Kind.INSTALLATION:
                self._fittings.get(row.point_id, Fittings([], [])).install(meter, row.day)
        except Refusal as refusal:
            return Outcome(Verdict.BAD, str(refusal), refusal.field)
        if key not in self._meters:
            self._meters[key] = meter
            self._new_meters.append(meter)
        flag = self._flag(row, meter, known[:at])
        if rival and rival.pk:
            self._superseded.append(rival.pk)
        known[at : at + bool(rival)] = [_Known(None, row.day, row.value, row.kind, row.factor, row.calorific, row.peak)]
        self._new_readings.append((row, flag))
        return Outcome(Verdict.REPLACES if rival else Verdict.NEW, flag=flag)

    @staticmethod
    def _new_meter(row: NewReading) -> Meter:
        if row.kind != Kind.INSTALLATION:
            raise Refusal(_("This point has no meter %(meter)s.") % {"meter": row.serial}, field="serial")
        if row.digits is None or not 3 <= row.digits <= 12:
            raise Refusal(_("A new meter needs the number of digits on its dial, from 3 to 12."), field="digits")
        return Meter(point_id=row.point_id, serial=row.serial, digits=row.digits)

    def _against(self, rival: _Known, row: NewReading) -> tuple[Verdict, NewReading]:
        """What a row means where its meter already has a reading of that day, and the row to store."""
        extras = [(getattr(row, name), getattr(rival, name)) for name in _EXTRAS]
        differs = row.value != rival.value or any(None not in pair and pair[0] != pair[1] for pair in extras)
        if differs:
            if not self._replacing or rival.pk is None:
                return Verdict.CONFLICT, row
            keeps_kind = rival.kind in (Kind.REMOVAL, Kind.INSTALLATION)
            return Verdict.REPLACES, replace(row, kind=rival.kind) if keeps_kind else row
        kind = max(row.kind, rival.kind, key=lambda kind: _STANDING.index(Kind(kind)))
        if kind == rival.kind and all(new is None or new == old for new, old in extras):
            return Verdict.UNCHANGED, row
        if rival.pk is None:
            # Two rows of this batch describe one reading, so they become one.
            self._new_readings = [
                (other, flag)
                for other, flag in self._new_readings
                if (other.point_id, other.serial, other.day) != (row.point_id, row.serial, row.day)
            ]
        merged = {name: old if new is None else new for name, (new, old) in zip(_EXTRAS, extras, strict=True)}
        return Verdict.REPLACES, replace(row, kind=kind, **merged)

    def _flag(self, row: NewReading, meter: Meter, earlier: list[_Known]) -> str:
        if row.day > self._today:
            return Reading.Flag.FUTURE
        measured = [reading for reading in earlier if reading.kind != Kind.ESTIMATED][-2:]
        if not measured or row.kind == Kind.INSTALLATION:
            return ""
        volume = dial.advance(measured[-1].value, row.value, meter.digits)
        if volume is None:
            return Reading.Flag.BACKWARDS
        before, previous = measured[0], measured[-1]
        usual = dial.advance(before.value, previous.value, meter.digits)
        if usual and dial.is_unusual(volume, (row.day - previous.day).days, usual, (previous.day - before.day).days):
            return Reading.Flag.UNUSUAL
        return ""


def _known_readings(meter_ids: Collection[int], first: date) -> dict[int, list[_Known]]:
    """Each meter's readings in order, back to the last two measured before `first`, if its history has them."""

    def load(meters: Collection[int], since: date) -> dict[int, list[_Known]]:
        found = defaultdict(list)
        stored = Reading.objects.current().filter(meter__in=meters, day__gte=since).order_by("meter", "day")
        for meter_id, *values in stored.values_list("meter", *_Known._fields):
            found[meter_id].append(_Known(*values))
        return found

    recent = load(meter_ids, first - _RECENT)
    seldom_read = [
        meter_id
        for meter_id in meter_ids
        if sum(each.day < first and each.kind != Kind.ESTIMATED for each in recent.get(meter_id, ())) < 2
    ]
    return recent | load(seldom_read, first - _HISTORY)


def _check_row(row: NewReading, meter: Meter, previous: _Known | None) -> None:
    if not 0 <= row.value < 10**meter.digits:
        raise Refusal(
            _("%(value)s does not fit the %(digits)s digits of meter %(meter)s.")
            % {"value": row.value, "digits": meter.digits, "meter": meter.serial},
            field="value",
        )
    if previous and previous.kind == Kind.REMOVAL and row.kind != Kind.INSTALLATION:
        raise Refusal(
            _("Meter %(meter)s is already on record as removed on %(day)s.")
            % {"meter": meter.serial, "day": formatting.day(previous.day)},
            field="day",
        )


def _conflict(row: NewReading, rival: _Known) -> str:
    facts = {"meter": row.serial, "day": formatting.day(row.day), "value": rival.value}
    if row.value == rival.value:
        return _("The reading of meter %(meter)s on %(day)s is on record with another factor or peak.") % facts
    return _("Meter %(meter)s already has the reading %(value)s on %(day)s.") % facts


@transaction.atomic
def record_readings(
    *,
    rows: Sequence[NewReading],
    today: date,
    user: User | None,
    replacing: bool = False,
    reason: str = "",
    confirmed: bool = False,
) -> list[Outcome]:
    """Stores all the readings or none. One that would be flagged needs confirming."""
    batch = ReadingBatch(rows, today=today, replacing=replacing, lock=True)
    warnings = []
    for row, outcome in zip(rows, batch.outcomes, strict=True):
        if outcome.verdict in (Verdict.CONFLICT, Verdict.BAD):
            raise Refusal(outcome.message, field=outcome.field)
        if outcome.flag:
            warnings.append(f"{row.serial}, {formatting.day(row.day)}: {Reading.Flag(outcome.flag).label}.")
    if warnings and not confirmed:
        raise NeedsConfirmation(*warnings)
    batch.save(user=user, reason=reason)
    return batch.outcomes
