"""Reads the time of an hourly record. An hour that Warsaw's clocks repeat or skip is never guessed."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import NamedTuple

from django.utils.translation import gettext as _

from gasbilling.common.periods import HOUR, WARSAW
from gasbilling.common.tabular import cells
from gasbilling.common.values import BadValue, quoted

WINTER, SUMMER = timezone(HOUR), timezone(2 * HOUR)
_ZONES = {"Z": UTC, "UTC": UTC, "GMT": UTC, "CET": WINTER, "CEST": SUMMER}
_TIME = (
    r"(?P<hour>\d{1,2}):(?P<rest>\d\d(?::\d\d(?:[.,]\d+)?)?) ?"
    r"(?:(?P<zone>Z|UTC|GMT|CES?T)|(?:UTC|GMT)?(?P<offset>[-+](?:0?\d|1[0-4]))(?::?00)?)?"
)
_TIME_ALONE = re.compile(_TIME, re.ASCII | re.IGNORECASE)
_STAMP = re.compile(rf"(?P<day>.+?),?[ T]{_TIME}", re.ASCII | re.IGNORECASE)
_LONGEST = 60


class Clock(NamedTuple):
    # Up to 24, which is how some devices write the end of a day.
    hour: int
    zone: tzinfo | None


class Stamp(NamedTuple):
    day: date
    clock: Clock | None


def _clock(text: str, match: re.Match[str]) -> Clock:
    if match["rest"].strip("0:.,") or int(match["hour"]) > 24:
        raise BadValue(_("“%(value)s” is not a full hour.") % {"value": quoted(text)})
    if match["offset"]:
        return Clock(int(match["hour"]), timezone(timedelta(hours=int(match["offset"]))))
    return Clock(int(match["hour"]), _ZONES.get((match["zone"] or "").upper()))


def _not_a_time(text: str) -> BadValue:
    return BadValue(_("“%(value)s” is not a time. Write it as 06:00 or 06:00+01:00.") % {"value": quoted(text)})


def parse_clock(text: str) -> Clock:
    """`06:00`, with or without an offset. A bare `6` is refused, since some count hours from 0 and others from 1."""
    if match := _TIME_ALONE.fullmatch(text[: _LONGEST + 1]):
        return _clock(text, match)
    raise _not_a_time(text)


def parse_stamp(text: str) -> Stamp:
    """A date in any of the usual forms, with or without a time, such as `2026-10-25T02:00+01:00`."""
    line = cells.line(text)
    if len(line) <= _LONGEST and (match := _STAMP.fullmatch(line)):
        return Stamp(cells.day(match["day"]), _clock(text, match))
    if ":" in line:
        raise _not_a_time(text)
    return Stamp(cells.day(line), None)


def moments(day: date, clock: Clock) -> list[datetime]:
    """What a time can mean, in UTC and in order: nothing if the clocks skipped it, two things if they repeated it."""
    wall = datetime.combine(day, time()) + clock.hour * HOUR
    zone = clock.zone or WARSAW
    candidates = {wall.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1)}
    return sorted(moment for moment in candidates if moment.astimezone(zone).replace(tzinfo=None) == wall)
