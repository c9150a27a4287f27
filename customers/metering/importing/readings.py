"""The importer of readings. The rules are `ReadingBatch`'s, as they are for a reading typed on a screen."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.importing.columns import DIGITS, PPG, column, dial_state
from customers.metering import recording
from customers.metering.importing.meters import METER, identify
from customers.metering.models import Reading
from customers.metering.recording import NewReading, ReadingBatch, Verdict
from gasbilling.common.importing.agreement import Shared
from gasbilling.common.importing.base import Importer, Option
from gasbilling.common.importing.entries import Entry, Outcome
from gasbilling.common.tabular import cells

Kind = Reading.Kind
_KINDS = {
    Kind.ACTUAL: "rzeczywisty,operator,operatora,odczyt rzeczywisty,odczyt operatora,inkasencki,zdalny",
    Kind.CUSTOMER: "odbiorca,odbiorcy,klient,klienta,od odbiorcy,odczyt odbiorcy,odczyt klienta,samoodczyt",
    Kind.ESTIMATED: "szacowany,szacunkowy,oszacowany,szacunek,odczyt szacunkowy,odczyt szacowany,estimate",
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
    column("date", _("date"), cells.day, "data, data odczytu, dzień, day, reading date", "2026-01-31", required=True,
           help=_("The reading is the meter's state at the end of this day.")),
    column("value", _("reading (m³)"), dial_state, "odczyt, wartość, wartość odczytu, stan, stan gazomierza, "
           "stan licznika, wskazanie, wskazanie gazomierza, reading", "1100", required=True, wrong_units=("kwh",),
           fractional=True),
    column("kind", _("kind"), cells.choice(_KINDS), "rodzaj, typ, rodzaj odczytu, typ odczytu, type", "actual",
           help=_("actual, customer, estimated, removal or installation. Empty means actual.")),
    column("factor", _("conversion factor (kWh/m³)"), cells.decimal(5, 15, places=6), "współczynnik, "
           "współczynnik konwersji, wsp. konwersji, wk, conversion factor", wrong_units=("mj",), fractional=True),
    column("calorific", _("calorific value from the customer's instrument (MJ/m³)"), cells.decimal(18, 54, places=6),
           "ciepło spalania z przyrządu", wrong_units=("kwh",), fractional=True),
    column("peak", _("peak hourly use"), cells.whole(0, 10**8), "szczyt, moc szczytowa, moc maksymalna, "
           "moc wykonana, pobór szczytowy", help=_("In the unit of the ordered capacity.")),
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
        )
    ]

    def sort_key(self, entry: Entry) -> str:
        return entry.values["ppg"] or ""

    def judge(self, entries: list[Entry], *, lock: bool) -> Callable[[], None]:
        _ONE_READING.reconcile(identify(entries))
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
