"""Loads operators' monthly calorific values from a table."""

from collections.abc import Callable
from decimal import Decimal

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from simple_history.utils import bulk_update_with_history

from gasbilling.common import formatting
from gasbilling.common.importing.agreement import Shared
from gasbilling.common.importing.base import Importer, Option
from gasbilling.common.importing.bulk import create_with_history
from gasbilling.common.importing.entries import Entry, Outcome
from gasbilling.common.tabular import Column, cells
from tariffs.models import CalorificValue

Unit = CalorificValue.Unit
# From the leanest nitrogen-rich gas to the richest LNG. A value in the other unit falls outside.
PLAUSIBLE = {Unit.KWH: (5, 15), Unit.MJ: (18, 54)}
_ONE_VALUE = Shared(("area", "month"), ("value", "unit", "published_on"))

AREA_ALIASES = ("obszar", "orcs", "nr orcs", "obszar rozliczeniowy", "obszar rozliczeniowy ciepła spalania")


class CalorificImporter(Importer):
    name = "calorific"
    title = gettext_lazy("Import calorific values")
    intro = gettext_lazy("A row for each area and month, in the unit in which the operator published it.")
    columns = [
        Column(
            "area",
            gettext_lazy("calorific area"),
            cells.identifier(40),
            required=True,
            aliases=AREA_ALIASES,
            example="A1",
        ),
        Column(
            "month", gettext_lazy("month"), cells.month, required=True, aliases=("miesiąc", "okres"), example="2026-01"
        ),
        Column(
            "value",
            gettext_lazy("calorific value"),
            cells.decimal(0, 100, places=6),
            required=True,
            aliases=("wartość", "ciepło spalania", "wartość ciepła spalania", "hs"),
            fractional=True,
            units=dict.fromkeys(Unit.values, 1),
            example="11,201",
        ),
        Column(
            "unit",
            gettext_lazy("unit"),
            cells.choice({Unit.KWH: "kWh,kWh/Nm3", Unit.MJ: "MJ,MJ/Nm3"}),
            aliases=("jednostka", "jednostka miary", "j.m."),
            example="kWh/m3",
            help="kWh/m3, MJ/m3",
        ),
        Column(
            "published_on",
            gettext_lazy("published on"),
            cells.day,
            aliases=("data publikacji", "opublikowano"),
            help=gettext_lazy("Empty means today."),
        ),
    ]
    options = [
        Option(
            "replace",
            gettext_lazy("Replace values that differ"),
            gettext_lazy("Invoices already issued stay as they are until you correct them."),
        )
    ]

    def prepare(self, entry: Entry) -> None:
        values = entry.values
        stated = {values["unit"], self.units.get("value")} - {None}
        if len(stated) != 1:
            return entry.fail(_("State one unit, kWh/m3 or MJ/m3: in a column, or in the value's header."), "value")
        values["unit"] = stated.pop()
        low, high = PLAUSIBLE[values["unit"]]
        if not low <= values["value"] <= high:
            message = _("%(value)s is outside the range of natural gas, %(low)s to %(high)s. Check the unit.")
            entry.fail(
                message % {"value": _with_unit(values["value"], values["unit"]), "low": low, "high": high}, "value"
            )
        return None

    def sort_key(self, entry: Entry) -> str:
        return f"{entry.values['area']} {entry.values['month']}"

    def judge(self, entries: list[Entry], *, lock: bool) -> Callable[[], None]:
        _ONE_VALUE.reconcile(entries)
        good = [entry for entry in entries if not entry.failed]
        stored = CalorificValue.objects.filter(
            area__in={entry.values["area"] for entry in good}, month__in={entry.values["month"] for entry in good}
        )
        known = {(record.area, record.month): record for record in (stored.select_for_update() if lock else stored)}
        new, changed = [], []
        for entry in good:
            key = (entry.values["area"], entry.values["month"])
            if key not in known:
                known[key] = CalorificValue(
                    **entry.values | {"published_on": entry.values["published_on"] or self.today}
                )
                new.append(known[key])
                entry.outcome = Outcome.NEW.value
            elif self._replaces(entry, known[key]):
                changed.append(known[key])

        def save() -> None:
            create_with_history(new, unique=_ONE_VALUE.key, user=self.user)
            bulk_update_with_history(changed, CalorificValue, _ONE_VALUE.columns, 200, default_user=self.user)

        return save

    def _replaces(self, entry: Entry, record: CalorificValue) -> bool:
        stated = {name: entry.values[name] for name in _ONE_VALUE.columns if entry.values[name] is not None}
        differing = [name for name, value in stated.items() if getattr(record, name) != value]
        if not differing:
            return False
        facts = {
            "record": record,
            "value": _with_unit(record.value, record.unit),
            "day": formatting.day(record.published_on),
        }
        message = _("%(record)s is on record as %(value)s, published on %(day)s.") % facts
        if not entry.differs(message, differing[0], replacing=self.replacing):
            return False
        for name in differing:
            setattr(record, name, stated[name])
        return True


def _with_unit(value: Decimal, unit: str) -> str:
    return f"{formatting.number(value)} {Unit(unit).label}"
