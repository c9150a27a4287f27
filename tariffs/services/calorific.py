"""Calorific values typed by staff."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from gasbilling.common import formatting
from gasbilling.common.errors import NeedsConfirmation, Refusal
from gasbilling.common.periods import add_months
from tariffs.calorific_import import PLAUSIBLE
from tariffs.content import Values
from tariffs.models import CalorificValue
from tariffs.services.records import Author, save_changes

# An area's gas varies by a percent or two from month to month.
_USUAL_CHANGE = Decimal("0.05")


@dataclass(frozen=True)
class TypedValue:
    area: str
    month: date
    value: Decimal
    # What the user saw in the cell, to notice that someone else has changed it since.
    seen: Decimal | None = None
    published_on: date | None = None


def unit_of(value: Decimal) -> str:
    """The ranges of natural gas in the two units do not meet, so a value shows its own unit."""
    for unit, (low, high) in PLAUSIBLE.items():
        if low <= value <= high:
            return unit
    ranges = [f"{low}–{high} {unit.label}" for unit, (low, high) in PLAUSIBLE.items()]
    raise Refusal(_("Natural gas has %(one)s or %(other)s.") % {"one": ranges[0], "other": ranges[1]}, field="value")


@transaction.atomic
def record_values(*, values: Sequence[TypedValue], today: date, user: Author = None, confirmed: bool = False) -> int:
    """Stores all of them or none, and returns how many replaced an earlier value."""
    months = {add_months(typed.month, shift) for typed in values for shift in (0, -1)}
    near = CalorificValue.objects.select_for_update().filter(area__in={v.area for v in values}, month__in=months)
    stored = {(record.area, record.month): record for record in near}
    warnings, replaced = [], 0
    for typed in sorted(values, key=lambda typed: typed.month):
        record = stored.setdefault((typed.area, typed.month), CalorificValue(area=typed.area, month=typed.month))
        changes = _changes(record, typed, today)
        if record.pk and record.value != typed.value:
            replaced += 1
            warnings.append(
                _("%(record)s: %(new)s replaces %(old)s. Issued invoices stay as they are until you correct them.")
                % {"record": record, "new": formatting.number(typed.value), "old": formatting.number(record.value)}
            )
        save_changes(record, changes, user)
        before = stored.get((typed.area, add_months(typed.month, -1)))
        if before and abs(_in_mj(record) - _in_mj(before)) > _USUAL_CHANGE * _in_mj(before):
            warnings.append(
                _("%(record)s differs from the month before by more than five percent.") % {"record": record}
            )
    if warnings and not confirmed:
        raise NeedsConfirmation(*warnings)
    return replaced


def _changes(record: CalorificValue, typed: TypedValue, today: date) -> Values:
    if typed.month > today:
        raise Refusal(_("%(record)s: this month has not begun.") % {"record": record})
    if record.pk and record.value not in (typed.seen, typed.value):
        raise Refusal(
            _("%(record)s is already on record as %(value)s. Open the page again to see the current values.")
            % {"record": record, "value": formatting.number(record.value)}
        )
    published_on = typed.published_on or record.published_on or today
    return {"value": typed.value, "unit": unit_of(typed.value), "published_on": published_on}


def _in_mj(record: CalorificValue) -> Decimal:
    return record.value * Decimal("3.6") if record.unit == CalorificValue.Unit.KWH else record.value
