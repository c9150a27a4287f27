"""The importer of hourly use."""

from collections import Counter
from collections.abc import Callable
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.importing.columns import PPG, column
from customers.locks import lock_points
from customers.metering.hourly_load import Gap, hour_name
from customers.metering.importing import timestamps
from customers.metering.importing.meters import METER, UNIT, identify
from customers.metering.models import HourlyUse, Meter
from gasbilling.common import formatting
from gasbilling.common.db_bulk import insert_rows
from gasbilling.common.errors import Refusal
from gasbilling.common.importing.agreement import Shared
from gasbilling.common.importing.base import Importer, Option
from gasbilling.common.importing.entries import Entry, Outcome
from gasbilling.common.periods import HOUR, warsaw_day
from gasbilling.common.tabular import cells, units

_ONE_HOUR = Shared(("ppg", "meter", "moment"), ("volume",))
_FIXED_CLOCKS = {"winter": timestamps.WINTER, "utc": UTC}
_MOST_GAPS_LISTED = 20
_MOST_GAPS_CHECKED = 500

# fmt: off
_COLUMNS = [
    PPG,
    METER,
    column("start", _("date and time"), timestamps.parse_stamp, "początek, początek godziny, data i godzina, "
           "data i czas, data, czas, znacznik czasu, od, timestamp, datetime, date", "2026-01-31 06:00", required=True,
           help=_("With or without an offset, as in 2026-10-25 02:00+02:00.")),
    column("time", _("time of day"), timestamps.parse_clock, "godzina, hour",
           help=_("Only where the date and the time are in separate columns.")),
    column("volume", _("volume (m³)"), cells.decimal(0, 10**7, places=3), "objętość, zużycie, pobór, ilość, wartość, "
           "m3, value, use", "12,5", required=True, units=units.VOLUME | {"m3/h": 1}, fractional=True,
           help=_("Normal m³ used in that hour, not the state of the meter.")),
    UNIT,
]
# fmt: on


class HourlyImporter(Importer):
    name = "hourly"
    title = _("Import hourly data")
    intro = _("A row for each meter and hour, in any order. Hours that the file skips are reported as gaps.")
    columns = _COLUMNS
    derived = ["point_id", "date", "moment", "repeated"]
    options = [
        Option(
            "clock",
            _("Times without an offset are"),
            _("In Polish time, 02:00 comes twice on the last Sunday of October."),
            (
                ("local", _("Polish time")),
                ("ordered", _("Polish time, with the earlier 02:00 first in the file")),
                ("winter", _("winter time all year (UTC+1)")),
                ("utc", "UTC"),
            ),
        ),
        Option(
            "stamp",
            _("A row's time marks"),
            "",
            (("start", _("the start of its hour")), ("end", _("the end of its hour"))),
        ),
        Option(
            "replace",
            _("Replace values that differ"),
            _("Invoices already issued stay as they are until you correct them."),
        ),
    ]

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self._repeats: Counter[tuple[str, str, datetime]] = Counter()
        self._any_time_given = False
        self._gaps = _Gaps()

    def prepare(self, entry: Entry) -> None:
        try:
            moment = self._moment(entry)
        except Refusal as refusal:
            entry.fail(refusal, "start")
            return
        entry.values["moment"] = moment - HOUR if self.chosen.get("stamp") == "end" else moment
        entry.values["date"] = warsaw_day(entry.values["moment"])
        if entry.values["date"] > self.today:
            entry.fail(gettext("This hour has not come yet."), "start")

    def _moment(self, entry: Entry) -> datetime:
        values = entry.values
        day, clock = values["start"]
        if clock and values["time"] and clock.hour not in (0, values["time"].hour):
            raise Refusal(gettext("The row gives two different times."))
        # A spreadsheet stores midnight as a date alone.
        self._any_time_given |= bool(values["time"] or clock)
        clock = values["time"] or clock or timestamps.Clock(0, None)
        if clock.hour == 24 and self.chosen.get("stamp") != "end":
            raise Refusal(
                gettext("24:00 ends an hour. Load the file with times marking the end of the hour (--stamp end).")
            )
        zone = clock.zone or _FIXED_CLOCKS.get(self.chosen.get("clock", ""))
        found = timestamps.moments(day, timestamps.Clock(clock.hour, zone))
        if not found:
            raise Refusal(
                gettext("The clocks went forward on %(day)s, so it had no 02:00.") % {"day": formatting.day(day)}
            )
        if len(found) == 1:
            return found[0]
        if self.chosen.get("clock") != "ordered":
            raise Refusal(_ambiguous_hour(found[0]))
        values["repeated"] = key = (values["ppg"], values["meter"], found[0])
        self._repeats[key] += 1
        return found[self._repeats[key] > 1]

    def sort_key(self, entry: Entry) -> str:
        return f"{entry.values['ppg']} {entry.values['moment']}"

    def judge(self, entries: list[Entry], *, lock: bool) -> Callable[[], None]:
        for entry in entries:
            self._check_against_whole_file(entry)
        _ONE_HOUR.reconcile(identify(entries))
        metered = _with_meters([entry for entry in entries if not entry.failed], lock=lock)
        stored = HourlyUse.objects.filter(
            meter__in={meter for _entry, meter in metered}, start__in={e.values["moment"] for e, _meter in metered}
        )
        known = {(meter, start): volume for meter, start, volume in stored.values_list("meter", "start", "volume")}
        new: list[tuple[int, datetime, Decimal]] = []
        changed: list[tuple[int, datetime, Decimal]] = []
        for entry, meter_id in metered:
            key, volume = (meter_id, entry.values["moment"]), entry.values["volume"]
            if known.get(key) != volume and self._takes(entry, known.get(key)):
                known[key] = volume
                (new if entry.outcome == Outcome.NEW else changed).append((*key, volume))
            self._gaps.see(meter_id, entry)

        def save() -> None:
            insert_rows(HourlyUse, ["meter", "start", "volume"], new)
            HourlyUse.objects.bulk_create(
                [HourlyUse(meter_id=meter_id, start=start, volume=volume) for meter_id, start, volume in changed],
                update_conflicts=True,
                update_fields=["volume"],
                unique_fields=["meter", "start"],
            )

        return save

    def _check_against_whole_file(self, entry: Entry) -> None:
        if entry.failed:
            return
        if not self._any_time_given:
            entry.fail(gettext("The file has dates but no times of day, so it is not hourly data."), "start")
        elif entry.values["repeated"] and self._repeats[entry.values["repeated"]] != 2:
            entry.fail(_ambiguous_hour(entry.values["repeated"][2]), "start")

    def _takes(self, entry: Entry, stored: Decimal | None) -> bool:
        if stored is None:
            entry.outcome = Outcome.NEW.value
            return True
        message = gettext("This hour is on record with %(volume)s m³.") % {"volume": formatting.number(stored)}
        return entry.differs(message, "volume", replacing=self.replacing)

    def notes(self) -> list[str]:
        return self._gaps.describe()


def _ambiguous_hour(moment: datetime) -> str:
    return gettext(
        "The clocks went back on %(day)s, so 02:00 came twice. Write 02:00+02:00 for the first and 02:00+01:00 for "
        "the second, or say that the file has both, in order (--clock ordered)."
    ) % {"day": formatting.day(warsaw_day(moment))}


def _with_meters(entries: list[Entry], *, lock: bool) -> list[tuple[Entry, int]]:
    point_ids = {entry.values["point_id"] for entry in entries}
    if lock:
        lock_points(point_ids)
    meters = Meter.objects.filter(point__in=point_ids).values_list("point", "serial", "pk")
    meter_ids = {(point_id, serial): pk for point_id, serial, pk in meters}
    metered = []
    for entry in entries:
        if meter_id := meter_ids.get((entry.values["point_id"], entry.values["meter"])):
            metered.append((entry, meter_id))
        else:
            entry.fail(gettext("This point has no meter %(meter)s.") % entry.values, "meter")
    return metered


class _Gaps:
    """The hours that a file skips, meter by meter. Each point's rows must be seen in order of time."""

    def __init__(self) -> None:
        self._point = ""
        self._latest: dict[int, datetime] = {}
        self._found: list[tuple[int, str, Gap]] = []
        self._unchecked = 0

    def see(self, meter_id: int, entry: Entry) -> None:
        if entry.values["ppg"] != self._point:
            self._point, self._latest = entry.values["ppg"], {}
        moment = entry.values["moment"]
        expected = self._latest.get(meter_id, moment) + HOUR
        self._latest[meter_id] = moment
        if moment > expected and len(self._found) < _MOST_GAPS_CHECKED:
            self._found.append((meter_id, entry.values["meter"] + ", " + self._point, Gap(expected, moment)))
        elif moment > expected:
            self._unchecked += 1

    def describe(self) -> list[str]:
        """Hours that an earlier file brought are no gap."""
        lines = []
        for meter_id, name, gap in self._found:
            recorded = HourlyUse.objects.filter(meter=meter_id, start__gte=gap.start, start__lt=gap.end).count()
            if recorded < gap.hours:
                facts = {"meter": name, "start": hour_name(gap.start), "end": hour_name(gap.end)}
                message = gettext("Meter %(meter)s has a gap from %(start)s to %(end)s. Missing hours: %(hours)s.")
                lines.append(message % (facts | {"hours": gap.hours - recorded}))
        if more := len(lines[_MOST_GAPS_LISTED:]) + self._unchecked:
            return [*lines[:_MOST_GAPS_LISTED], gettext("More gaps in the file: %(count)s.") % {"count": more}]
        return lines
