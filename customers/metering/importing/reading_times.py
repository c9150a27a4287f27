"""The day that a reading with a time belongs to. A reading is the state at the end of a day, or of a gas day."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone
from typing import NamedTuple

from django.utils.translation import gettext as _

from gasbilling.common.periods import DAY, WARSAW
from gasbilling.common.tabular import cells
from gasbilling.common.values import BadValue, quoted

_GAS_DAY_STARTS = time(6)
_ZONE = r" ?(?:(?P<utc>Z|UTC)|(?P<offset>[-+](?:0\d|1[0-4]))(?::?00)?)?"
_CLOCK = rf"(?P<hour>[01]?\d|2[0-4]):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:[.,]\d+)?)?{_ZONE}"
_WRITTEN = re.compile(rf"(?P<day>.{{6,30}}?),?[ T]{_CLOCK}", re.ASCII)
_OPERATORS = re.compile(rf"(?P<day>20\d{{6}})(?P<hour>[01]\d|2[0-4])(?P<minute>[0-5]\d)(?P<second>[0-5]\d)?{_ZONE}")


class Taken(NamedTuple):
    day: date
    # On Warsaw's clock, since the start of that day. None for a bare date.
    time: timedelta | None


def parse_taken(cell: str) -> Taken:
    line = cells.line(cell)
    if not (found := _WRITTEN.fullmatch(line) or _OPERATORS.fullmatch(line)):
        return Taken(cells.day(line), None)
    day = cells.day(found["day"]) if found.re is _WRITTEN else date.fromisoformat(_checked(found["day"], cell))
    since = timedelta(hours=int(found["hour"]), minutes=int(found["minute"]), seconds=int(found["second"] or 0))
    if not (found["utc"] or found["offset"]):
        return Taken(day, since)
    zone = UTC if found["utc"] else timezone(timedelta(hours=int(found["offset"])))
    local = (datetime.combine(day, time(), zone) + since).astimezone(WARSAW)
    return Taken(local.date(), timedelta(hours=local.hour, minutes=local.minute, seconds=local.second))


def _checked(digits: str, cell: str) -> str:
    try:
        return str(date.fromisoformat(digits))
    except ValueError:
        raise BadValue(_("“%(value)s” is not a date and time.") % {"value": quoted(cell)}) from None


def day_of(taken: Taken, *, midnight: str) -> date:
    if taken.time == timedelta(0) and midnight == "ask":
        raise BadValue(
            _("00:00 may be the start of that day, or a plain date. Say which is meant (--midnight start or date).")
        )
    ends_the_eve = taken.time == timedelta(hours=_GAS_DAY_STARTS.hour) or (
        taken.time == timedelta(0) and midnight == "start"
    )
    return taken.day - DAY if ends_the_eve else taken.day
