"""Retired: documents have real tables. This sets one as lines of text, with gaps of typographic spaces."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from invoicing.printing.fonts import REGULAR, SEMIBOLD, letter_widths

# Em, en, four-per-em and hair spaces, by their widths in ems.
_SPACES = {"\u2003": 1, "\u2002": 1 / 2, "\u2005": 1 / 4, "\u200a": 1 / 16}
_LEAST_GAP = 0.5
# Keeps right-to-left letters from drawing the figures after them out of order.
_LEFT_TO_RIGHT = "\u200e"
Widths = dict[str, float]


class Column(NamedTuple):
    """Text on the left wraps inside its column. Figures on the right never do."""

    title: str
    # In ems, with the gap before the next column on the left or after the previous one on the right.
    width: float
    right: bool = False


class Table(NamedTuple):
    head: str
    body: str
    total: str = ""


def _width(text: str, widths: Widths) -> float:
    return sum([widths.get(letter, 1) for letter in text])


def _wrapped(text: str, room: float, widths: Widths) -> Iterator[str]:
    while _width(text, widths) > room:
        fitting = next(n for n in range(1, len(text) + 1) if _width(text[: n + 1], widths) > room or n == len(text))
        cut = space if (space := text.rfind(" ", 0, fitting + 1)) > 0 else fitting
        yield text[:cut]
        text = text[cut:].lstrip()
    yield text


def _cell(text: str, column: Column, widths: Widths) -> list[str]:
    text = " ".join(text.split())
    if not text.isprintable():
        text = "".join(filter(str.isprintable, text))
    return [text] if column.right else list(_wrapped(text, column.width - _LEAST_GAP, widths))


def _gap(wanted: float) -> tuple[str, float]:
    spaces, made = "", 0.0
    for space, width in _SPACES.items():
        count = int((wanted + 1 / 32 - made) / width)
        spaces, made = spaces + space * count, made + width * count
    return spaces, made


def _line(cells: Sequence[str], columns: Sequence[Column], widths: Widths) -> str:
    line, reached, start = "", 0.0, 0.0
    for text, column in zip(cells, columns, strict=True):
        if text:
            width = _width(text, widths)
            begins = start + column.width - width if column.right else start
            spaces, made = _gap(max(begins - reached, _LEAST_GAP if line else 0))
            line += spaces + text + ("" if widths.keys() >= set(text) else _LEFT_TO_RIGHT)
            reached += made + width
        start += column.width
    return line


def set_rows(columns: Sequence[Column], rows: Iterable[Sequence[str]], *, bold: bool = False) -> str:
    widths = letter_widths(SEMIBOLD if bold else REGULAR)
    return "\n".join(
        _line(cells, columns, widths)
        for row in rows
        for cells in zip_longest(*(_cell(*each, widths) for each in zip(row, columns, strict=True)), fillvalue="")
    )


def set_table(columns: Sequence[Column], rows: Iterable[Sequence[str]], total: Sequence[str] = ()) -> Table:
    head = set_rows(columns, [[column.title for column in columns]], bold=True)
    return Table(head, set_rows(columns, rows), set_rows(columns, [total], bold=True) if total else "")
