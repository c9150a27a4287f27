"""Parsers of cells, for `Column.parse`. Each takes trimmed, non-empty text and may raise `BadValue`."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from gasbilling.common import formatting
from gasbilling.common.tabular.convert import UNCALCULATED
from gasbilling.common.text import fold
from gasbilling.common.values import (
    CONTROLS,
    BadValue,
    is_scientific,
    parse_bool,
    parse_date,
    parse_decimal,
    parse_month,
    parse_whole,
    quoted,
)

_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u202a-\u202e\u2060\ufeff\ufffe\uffff]")
_FORMULA_ERROR = re.compile(r"#(?:N/[AD]!?|[^\W\d_]+[!?]|D(?:IV|ZIEL)/0!|##+)")
_EXPONENT = re.compile(r"-?\d(?:[.,](?P<fraction>\d{1,15}))?[eE](?P<exponent>[-+]\d\d)", re.ASCII)
# A date whose cell lost its format shows as the count of days that spreadsheets store: 46053 is 31.01.2026.
_DAY_COUNT = re.compile(r"[345]\d{4}", re.ASCII)
_DAY_ZERO = date(1899, 12, 30)


def unwrap(cell: str) -> str:
    """Takes off what only tells a spreadsheet to keep a cell as text: `="007"` and `'007`."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).strip()
        if "\ufffd" in cell:
            raise BadValue(_("“%(value)s” lost a letter when it was saved.") % {"value": quoted(cell)})
    if cell.startswith(("=", "'", "#")):
        if cell.startswith('="') and cell.endswith('"'):
            return cell[2:-1].strip()
        if cell[0] == "'" and cell[1:2] in set("0123456789=+-@"):
            return cell[1:]
        if cell == UNCALCULATED:
            raise BadValue(_("The cell is a formula with no stored value. Open the file in a spreadsheet and save it."))
        if _FORMULA_ERROR.fullmatch(cell):
            raise BadValue(_("“%(value)s” is a spreadsheet's error, not a value.") % {"value": quoted(cell)})
    return cell


def line(cell: str) -> str:
    """Text on one line, with single spaces."""
    return cell if cell.isprintable() and "  " not in cell else " ".join(CONTROLS.sub(" ", cell).split())


def text(max_length: int | None) -> Callable[[str], str]:
    def parse(cell: str) -> str:
        value = line(cell)
        if max_length and len(value) > max_length:
            message = _("“%(value)s” is longer than %(limit)s characters.")
            raise BadValue(message % {"value": quoted(value), "limit": max_length})
        return value

    return parse


def identifier(max_length: int | None) -> Callable[[str], str]:
    """An id is text. One that a spreadsheet took for a number and shortened cannot be recovered."""
    as_text = text(max_length)

    def parse(cell: str) -> str:
        # A serial number such as 12E345 is not a shortened number: those have a separator or a signed exponent.
        if not cell.isalnum() and is_scientific(cell):
            raise damaged_id(cell)
        return as_text(cell)

    return parse


def damaged_id(cell: str) -> BadValue:
    return BadValue(
        _(
            "“%(value)s” is an id that a spreadsheet turned into a number, losing its last digits. "
            "Format the column as text and enter it again."
        )
        % {"value": quoted(cell)}
    )


def _within(cell: str, value: Decimal | int, low: Decimal | int, high: Decimal | int) -> None:
    if not low <= value <= high:
        raise BadValue(
            _("“%(value)s” is outside the range from %(low)s to %(high)s.")
            % {"value": quoted(cell), "low": formatting.number(low), "high": formatting.number(high)}
        )


def _without_exponent(cell: str) -> str:
    """`1.1201E+01` shows all its whole digits. `1,23E+05` does not, and is left for the parser to refuse."""
    match = _EXPONENT.fullmatch(cell)
    if not match or int(match["exponent"]) > len(match["fraction"] or ""):
        return cell
    return f"{Decimal(cell.replace(',', '.')).normalize():f}"


def whole(low: int, high: int) -> Callable[[str], int]:
    def parse(cell: str) -> int:
        value = parse_whole(_without_exponent(cell))
        _within(cell, value, low, high)
        return value

    return parse


def decimal(low: Decimal | int, high: Decimal | int, places: int) -> Callable[[str], Decimal]:
    def parse(cell: str) -> Decimal:
        value = parse_decimal(_without_exponent(cell), places=places)
        _within(cell, value, low, high)
        return value

    return parse


def amount(cell: str) -> Decimal:
    """Złoty, to the grosz, with or without `zł` or `PLN`."""
    return parse_decimal(re.sub(r"(?i)^pln|(?:zł|zl|pln)$", "", cell), places=2)


def day(cell: str) -> date:
    return _DAY_ZERO + timedelta(days=int(cell)) if _DAY_COUNT.fullmatch(cell) else parse_date(cell)


def month(cell: str) -> date:
    return day(cell).replace(day=1) if _DAY_COUNT.fullmatch(cell) else parse_month(cell)


yes_no = parse_bool


def choice(spellings: Mapping[Any, str]) -> Callable[[str], str]:
    """`spellings` gives each value's other names, separated by commas. Case, accents and spaces do not matter."""

    def key(name: str) -> str:
        return re.sub(r"[ _^-]", "", fold(name))

    known = {
        key(name): str(value) for value, names in spellings.items() for name in [str(value), *names.split(",")] if name
    }

    def parse(cell: str) -> str:
        try:
            return known[key(cell)]
        except KeyError:
            message = _("“%(value)s” is none of: %(choices)s.")
            raise BadValue(message % {"value": quoted(cell), "choices": ", ".join(map(str, spellings))}) from None

    return parse
