"""The importer of readings. The rules are `ReadingBatch`'s, as they are for a reading typed on a screen."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.groups import capacity_unit_doubt
from customers.importing.columns import DIGITS, PPG, column, dial_state
from customers.metering import recording
from customers.metering.importing.meters import METER, UNIT, identify
from customers.metering.importing.reading_times import day_of, parse_taken
from customers.metering.models import Reading
from customers.metering.recording import NewReading, ReadingBatch, Verdict
from customers.models import SupplyTerms
from gasbilling.common.importing.agreement import Shared
from gasbilling.common.importing.base import Importer, Option
from gasbilling.common.importing.entries import Entry, Outcome
from gasbilling.common.tabular import cells, units
from gasbilling.common.values import BadValue
from tariffs.models import Tariff

Kind = Reading.Kind
_KINDS = {
    Kind.ACTUAL: "r,rzeczywisty,operator,operatora,odczyt rzeczywisty,odczyt operatora,inkasencki,zdalny",
    Kind.CUSTOMER: "o,odbiorca,odbiorcy,klient,klienta,od odbiorcy,odczyt odbiorcy,odczyt klienta,samoodczyt",
    Kind.ESTIMATED: "s,szacowany,szacunkowy,oszacowany,szacunek,odczyt szacunkowy,odczyt szacowany,estimate",
    Kind.REMOVAL: "demontaż,zdjęcie,przy demontażu",
    Kind.INSTALLATION: "montaż,założenie,instalacja,przy montażu",
}
_ONE_READING = Shared(("ppg", "meter", "date"), ("value", "factor", "calorific", "peak"))
_COLUMN_OF_FIELD = {"serial": "meter", "day": "date"}
_OUTCOMES = {
    Verdict.NEW: Outcome.NEW.value,
    Verdict.REPLACES: Outcome.CHANGED.value,
    Verdict.UNCHANGED: Outcome.UNCHANGED.value,
}

# fmt: off
_COLUMNS = [
    PPG,
    METER,
    column("date", _("date"), parse_taken, "data, data odczytu, data i godzina odczytu, data i czas, dzień, day, "
           "reading date", "2026-01-31", required=True,
           help=_("The reading is the meter's state at the end of this day.")),
    column("time", _("time of day"), cells.line, "godzina, godzina odczytu, czas odczytu"),
    column("value", _("reading (m³)"), dial_state, "odczyt, wartość, wartość odczytu, stan, stan gazomierza, "
           "stan licznika, stan bieżący, stan końcowy, odczyt bieżący, wskazanie, wskazanie gazomierza, "
           "wskazanie bieżące, reading", "1100", required=True, units=units.VOLUME, fractional=True),
    column("converter", _("converter's reading (m³)"), dial_state, "wskazanie przelicznika, stan przelicznika, "
           "przelicznik, odczyt przelicznika, wskazanie korektora, stan korektora", units=units.VOLUME,
           fractional=True, overrides="value", help=_("Where there is a converter, its reading counts.")),
    UNIT,
    column("kind", _("kind"), cells.choice(_KINDS), "rodzaj, typ, rodzaj odczytu, typ odczytu, type", "actual",
           help=_("actual, customer, estimated, removal or installation. Empty means actual.")),
    column("factor", _("conversion factor (kWh/m³)"), cells.decimal(5, 15, places=6), "współczynnik, "
           "współczynnik konwersji, wsp. konwersji, wk, conversion factor", units=units.FACTOR, fractional=True),
    column("calorific", _("calorific value from the customer's instrument (MJ/m³)"), cells.decimal(18, 54, places=6),
           "ciepło spalania z przyrządu", units=units.CALORIFIC, fractional=True),
    column("peak", _("peak hourly use"), cells.whole(0, 10**8), "szczyt, moc szczytowa, moc maksymalna, "
           "moc wykonana, pobór szczytowy", units=units.CAPACITY, help=_("In the unit of the ordered capacity.")),
    replace(DIGITS, example=""),
]
# fmt: on


class ReadingImporter(Importer):
    name = "readings"
    title = _("Import readings")
    intro = _("A row for each reading, in any order. A meter exchange is a removal row and an installation row.")
    columns = _COLUMNS
    derived = ["point_id"]
    options = [
        Option(
            "replace",
            _("Replace readings that differ"),
            _("The old reading stays in the history. Invoices already issued stay as they are until you correct them."),
        ),
        Option(
            "midnight",
            _("A time of 00:00 means"),
            _("Exports add it to plain dates."),
            (("ask", _("ask")), ("date", _("nothing: the end of that day")), ("start", _("the end of the day before"))),
        ),
        Option(
            "separator",
            _("In 659,817 the comma marks"),
            "",
            (("ask", _("ask")), ("decimal", _("decimals, which are left out")), ("thousands", _("thousands"))),
        ),
    ]

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self._moved = self._timed = 0
        dial = partial(dial_state, separator=self.chosen.get("separator") or "ask")
        vars(self)["columns"] = [replace(c, parse=dial) if c.parse is dial_state else c for c in _COLUMNS]

    def prepare(self, entry: Entry) -> None:
        values = entry.values
        try:
            taken = parse_taken(f"{values['date'].day} {values['time']}") if values["time"] else values["date"]
            values["date"] = day_of(taken, midnight=self.chosen.get("midnight") or "ask")
        except BadValue as bad:
            entry.fail(bad, "date")
            return
        self._timed += taken.time is not None
        self._moved += values["date"] != taken.day

    def notes(self) -> list[str]:
        message = gettext(
            "Readings with a time: %(timed)s. Of those, %(moved)s at the start of a day or gas day count for the day "
            "before, and the rest for their own day."
        )
        return [message % {"timed": self._timed, "moved": self._moved}] if self._timed else []

    def sort_key(self, entry: Entry) -> str:
        return entry.values["ppg"] or ""

    def judge(self, entries: list[Entry], *, lock: bool) -> Callable[[], None]:
        for entry in entries:
            if isinstance(entry.values["date"], tuple):
                entry.values["date"] = entry.values["date"][0]
        _ONE_READING.reconcile(identify(entries))
        if stated := self.units.get("peak"):
            _check_peak_unit([entry for entry in entries if not entry.failed and entry.values["peak"]], stated)
        batch = self._batch(entries, lock)
        if _hold_installations(entries):
            batch = self._batch(entries, lock)
        return partial(batch.save, user=self.user, reason=gettext("Replaced from a file"))

    def _batch(self, entries: list[Entry], lock: bool) -> ReadingBatch:
        good = [entry for entry in entries if not entry.failed]
        rows = [_new_reading(entry) for entry in good]
        batch = ReadingBatch(rows, today=self.today, replacing=self.replacing, lock=lock)
        for entry, outcome in zip(good, batch.outcomes, strict=True):
            _record(entry, outcome)
        return batch


def _check_peak_unit(entries: list[Entry], stated: str) -> None:
    terms = SupplyTerms.objects.filter(supply__point__in={entry.values["point_id"] for entry in entries})
    groups = {row[0]: row[1:] for row in terms.values_list("supply__point", "supply__operator", "operator_group")}
    for entry in entries:
        issuer_id, code = groups.get(entry.values["point_id"], (None, ""))
        tariffs = Tariff.objects.filter(issuer=issuer_id or 0, groups__code=code)
        if doubt := capacity_unit_doubt(stated, set(tariffs.values_list("price_unit", flat=True))):
            entry.fail(doubt, "peak")


def _new_reading(entry: Entry) -> NewReading:
    values = entry.values
    return NewReading(
        point_id=values["point_id"],
        serial=values["meter"],
        day=values["date"],
        value=values["value"],
        kind=values["kind"] or Kind.ACTUAL,
        factor=values["factor"],
        calorific=values["calorific"],
        peak=values["peak"],
        digits=values["digits"],
    )


def _record(entry: Entry, outcome: recording.Outcome) -> None:
    column_name = _COLUMN_OF_FIELD.get(outcome.field or "", outcome.field or "")
    entry.messages = []
    if outcome.verdict is Verdict.CONFLICT:
        entry.differs(outcome.message, column_name, replacing=False)
    elif outcome.verdict is Verdict.BAD:
        entry.fail(outcome.message, column_name)
    else:
        entry.outcome = _OUTCOMES[outcome.verdict]
        if outcome.flag:
            flag = Reading.Flag(outcome.flag).label
            entry.warn(gettext("The reading is flagged for the billing run: %(flag)s.") % {"flag": flag})


def _hold_installations(entries: list[Entry]) -> bool:
    """Without its removal, a new meter would count beside the old one and bring a second abonament."""
    doubtful = {
        entry.values["ppg"]: entry.number
        for entry in entries
        if entry.failed and entry.values["kind"] in (Kind.REMOVAL, None)
    }
    installations = [e for e in entries if e.values["kind"] == Kind.INSTALLATION and e.outcome == Outcome.NEW]
    held = [entry for entry in installations if entry.values["ppg"] in doubtful]
    for entry in held:
        message = gettext("This installation waits for row %(row)s, which may be the old meter's removal.")
        entry.fail(message % {"row": doubtful[entry.values["ppg"]]})
    return bool(held)
