"""Numbers, dates and answers as people type them. What could mean two things is refused, never guessed."""

import re
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from gasbilling.common.text import fold

MAX_DIGITS = 28
FIRST_YEAR, LAST_YEAR = 1900, 2199
CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_LONGEST = 64


class BadValue(ValueError):
    """Text that is not the value asked for. The message quotes it and names the cause."""


def quoted(text: str) -> str:
    """The text as a message shows it: on one line, and short."""
    line = " ".join(CONTROLS.sub(" ", text[:200]).split())
    return line if len(line) <= 40 else f"{line[:39]}…"


_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": " ", "'": " "})
_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?P<whole>\d*|[1-9]\d{0,2}(?P<group>[ .,])\d{3}(?:(?P=group)\d{3})*)"
    r"(?:(?P<point>[.,])(?P<fraction>\d+))?",
    re.ASCII,
)
_ONE_SEPARATOR = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_SCIENTIFIC = re.compile(r"[-+]?\d+(?:[.,]\d+)?[eE][-+]?\d+", re.ASCII)


def is_scientific(text: str) -> bool:
    """Whether this looks like `8,01859E+21`, which is how a spreadsheet shortens a long number."""
    return _SCIENTIFIC.fullmatch(text) is not None


def parse_decimal(text: str, *, places: int | None = None) -> Decimal:
    """`11,094`, `11.201`, `1 234,5`, `1.234,5` or `1,234.5`. A lone comma or dot is the decimal separator.

    `places` is the most decimals that the value can have. Below three, `3.000` is ambiguous and is refused.
    """
    clean = " ".join(text.translate(_SIGNS).split())
    match = _NUMBER.fullmatch(clean) if len(clean) <= _LONGEST else None
    if not match or not (match["whole"] or match["fraction"]) or (match["point"] and match["point"] == match["group"]):
        raise BadValue(_not_a_number(clean) % {"value": quoted(text)})
    whole, fraction = re.sub(r"[ .,]", "", match["whole"]) or "0", match["fraction"] or ""
    if len(whole) + len(fraction) > MAX_DIGITS:
        raise BadValue(_("“%(value)s” has too many digits.") % {"value": quoted(text)})
    if places is not None:
        _check_places(clean, fraction, places)
    number = Decimal(f"{whole}.{fraction}")
    return -number if match["sign"] == "-" else number


def _not_a_number(text: str) -> str:
    if is_scientific(text):
        return _("“%(value)s” was shortened by a spreadsheet and may have lost digits. Write the number in full.")
    return _("“%(value)s” is not a number.")


def _check_places(text: str, fraction: str, places: int) -> None:
    if places < 3 and _ONE_SEPARATOR.fullmatch(text):
        raise BadValue(
            _(
                "“%(value)s” is ambiguous: the separator may mark thousands or decimals. "
                "If you mean %(thousands)s, write it without a separator."
            )
            % {"value": text, "thousands": re.sub(r"[.,]", "", text)}
        )
    if len(fraction.rstrip("0")) <= places:
        return
    if places == 0:
        raise BadValue(_("“%(value)s” is not a whole number.") % {"value": text})
    raise BadValue(
        _("“%(value)s” has too many decimal places (at most %(places)s).") % {"value": text, "places": places}
    )


def parse_whole(text: str) -> int:
    """`3000`, `3 000` or `3000,0`. `3.000` and `3,000` may be three or three thousand, so they are refused."""
    if text.isascii() and text.isdigit() and len(text) <= MAX_DIGITS:
        return int(text)
    return int(parse_decimal(text, places=0))


_MONTH_NAMES = [
    "styczen stycznia sty january jan i",
    "luty lutego lut february feb ii",
    "marzec marca mar march iii",
    "kwiecien kwietnia kwi april apr iv",
    "maj maja may v",
    "czerwiec czerwca cze june jun vi",
    "lipiec lipca lip july jul vii",
    "sierpien sierpnia sie august aug viii",
    "wrzesien wrzesnia wrz september sep sept ix",
    "pazdziernik pazdziernika paz october oct x",
    "listopad listopada lis november nov xi",
    "grudzien grudnia gru december dec xii",
]
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_PARTS = {
    "D": r"(?P<day>\d{1,2})",
    "M": r"(?P<month>\d{1,2}|[a-z]+)",
    "N": r"(?P<month>[a-z]+)",
    "Y": r"(?P<year>\d{4})",
}
_YEAR_WORD = r"(?: ?r\.?| roku)?"
_MIDNIGHT = r"(?:[ t]0?0:00(?::00(?:\.0+)?)?)?"


def _form(order: str) -> re.Pattern[str]:
    return re.compile(r"(?:[-./,] ?| )".join(_PARTS[part] for part in order) + _YEAR_WORD + _MIDNIGHT, re.ASCII)


_DATE_FORMS = [
    _form("YMD"),
    _form("DMY"),
    _form("NDY"),
    re.compile(r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)", re.ASCII),
]
_MONTH_FORMS = [_form("YM"), _form("MY"), re.compile(r"(?P<year>\d{4})(?P<month>\d\d)", re.ASCII)]
_SHORT_YEAR = re.compile(r"(?:\d{1,2}[-./ ])?(?:\d{1,2}|[a-z]+)[-./ ]\d\d", re.ASCII)


def _parts(text: str, forms: list[re.Pattern[str]]) -> dict[str, str] | None:
    clean = fold(text[: 2 * _LONGEST])
    return next((match.groupdict() for form in forms if (match := form.fullmatch(clean))), None)


def _date_from(text: str, *, year: str, month: str, day: str = "1") -> date:
    try:
        found = date(int(year), int(month) if month.isdigit() else _MONTHS.get(month, 0), int(day))
    except ValueError:
        message = _("“%(value)s” is not in the calendar. The day comes before the month, as in 31.01.2026.")
        raise BadValue(message % {"value": quoted(text)}) from None
    if not FIRST_YEAR <= found.year <= LAST_YEAR:
        raise BadValue(_("“%(value)s” has an impossible year.") % {"value": quoted(text)})
    return found


def _refuse_short_year(text: str) -> None:
    if _SHORT_YEAR.fullmatch(fold(text[: 2 * _LONGEST])):
        raise BadValue(_("“%(value)s” is ambiguous. Write the year with four digits.") % {"value": quoted(text)})


def parse_date(text: str) -> date:
    """`2026-01-31`, `31.01.2026`, `31/01/2026` or `31 stycznia 2026 r.` The day comes before the month."""
    if parts := _parts(text, _DATE_FORMS):
        return _date_from(text, **parts)
    _refuse_short_year(text)
    raise BadValue(_("“%(value)s” is not a date. Write it as 31.01.2026 or 2026-01-31.") % {"value": quoted(text)})


def parse_month(text: str) -> date:
    """The first day of `2026-01`, `01.2026` or `styczeń 2026`, or of the month of a full date."""
    if parts := _parts(text, _MONTH_FORMS) or _parts(text, _DATE_FORMS):
        return _date_from(text, **parts).replace(day=1)
    _refuse_short_year(text)
    raise BadValue(_("“%(value)s” is not a month. Write it as 01.2026 or 2026-01.") % {"value": quoted(text)})


_YES = {"tak", "t", "yes", "y", "true", "prawda", "1", "x"}
_NO = {"nie", "n", "no", "false", "falsz", "0"}


def parse_bool(text: str) -> bool:
    """`tak` or `nie`, `yes` or `no`, `1` or `0`, and what spreadsheets write for true and false."""
    answer = fold(text[: 2 * _LONGEST])
    if answer not in _YES and answer not in _NO:
        raise BadValue(_("“%(value)s” is neither yes nor no.") % {"value": quoted(text)})
    return answer in _YES
