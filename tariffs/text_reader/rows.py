"""Finds the rows of price tables, however their cells are separated."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

from tariffs.text_reader import codes
from tariffs.text_reader.lines import Line, number
from tariffs.text_reader.units import UNIT

_AMOUNT = re.compile(r"\d{1,3}(?: \d{3})?(?:[,.]\d{1,8})?|\d{4,6}(?:[,.]\d{1,8})?")
_DAMAGED = re.compile(r"(?=.*\d)[\w?,.;:'§]{2,10}")
_NOTHING = re.compile(r"[-_.xX×=~]*|brak|nd\.?|n/d")
_DECIMAL = re.compile(r"\d[,.]\d\d")
_SPLIT_DECIMAL = re.compile(r"(?<=\d) ,(?=\d)|(?<=\d), (?=\d{2,4}(?![\d,]))")
# Footnote marks, gross figures in brackets and words that only repeat the header.
_ASIDE = re.compile(r"\(\d[\d ,.]{0,12}(?: ?brutto)?\)|\*+\)?|[¹²³]\)|(?<=\s)\d\)|\bnetto\b|\bnie dotyczy\b")
_BOUND = re.compile(r"(?:\d+(?: \d{3})? ?[<≤] ?)?\b[a-z] ?[<≤>≥] ?\d+(?: \d{3}\b(?!,))?")
_RANGE = re.compile(rf" ?(?:-|÷|do) ?{codes.CODE}")
_PROSE_AFTER_A_ROW = re.compile(r"(?<=[\d-]) +(?=\*|[^\W\d]{2,} )")
_ROW_INSIDE_A_LINE = re.compile(rf"(?:(?<=[\d\]])|(?<=,\d\d -)|(?<=,\d\d\d -)) +(?=(?:{codes.CODE}) +\d+,\d)")


@dataclass(frozen=True)
class Cell:
    """A figure, an empty cell (no text), or something damaged that still holds its place."""

    text: str

    @property
    def value(self) -> Decimal | None:
        return number(self.text) if _AMOUNT.fullmatch(self.text) else None

    @property
    def places(self) -> int:
        return len(self.text.replace(".", ",").partition(",")[2])


@dataclass(frozen=True)
class Row:
    codes: list[str]
    cells: list[Cell]
    line: Line
    # Positions in the list of lines.
    first: int
    last: int

    @property
    def has_decimals(self) -> bool:
        """Without any, it may as well be a row of bounds as one of prices."""
        return any(_DECIMAL.search(cell.text) for cell in self.cells)


def unfold(lines: list[Line]) -> list[Line]:
    """Gives each row its own line where a whole table was pasted as one."""
    unfolded = []
    for line in lines:
        *pieces, last = _ROW_INSIDE_A_LINE.split(line.text)
        pieces += _PROSE_AFTER_A_ROW.split(last, maxsplit=1) if pieces else [last]
        unfolded += [Line(line.number, piece) for piece in pieces]
    return unfolded


def is_delimited(text: str) -> bool:
    return "\t" in text or "|" in text


def _words(text: str) -> list[str]:
    """The cells of a line. Only tabs and pipes can show an empty one."""
    text = _SPLIT_DECIMAL.sub(",", _ASIDE.sub("", text))
    if not is_delimited(text):
        return UNIT.sub(" ", text).split()
    cells = [cell.strip() for cell in re.split(r"[\t|]", text.strip(" ").removesuffix("|"))]
    words = []
    for cell in cells if cells[0] else cells[1:]:
        figure = UNIT.sub(" ", cell).strip()
        if figure or not cell:
            words += [figure] if not figure or _AMOUNT.fullmatch(figure) else figure.split()
    return words


def _cell(word: str) -> Cell | None:
    if _NOTHING.fullmatch(word):
        return Cell("")
    return Cell(word) if _AMOUNT.fullmatch(word) or _DAMAGED.fullmatch(word) else None


def trailing_cells(text: str) -> tuple[list[Cell], bool]:
    """The figures that end a line, and whether words stand before them."""
    cells: list[Cell] = []
    for word in reversed(_words(text)):
        cell = _cell(word)
        if cell is None:
            return cells, True
        cells.insert(0, cell)
    return cells, False


def has_prices(line: Line) -> bool:
    return any(_DECIMAL.search(cell.text) for cell in trailing_cells(line.text)[0])


def find_rows(lines: list[Line]) -> Iterator[Row]:
    after_a_lone_name = False
    for index, line in enumerate(lines):
        if not line.text.strip():
            continue
        names, _mark, rest = codes.leading_codes(line.text) or ([], "", "")
        lone_name = bool(names) and not rest.strip(" \t|")
        row = None
        if lone_name:
            # Names one under another mean a table copied column by column, whose figures are not this group's.
            row = None if after_a_lone_name else _row_of_lines(names, lines, index)
        elif names and "brutto" not in line.bare.partition("(")[0] and not _RANGE.match(rest):
            row = _row_of_one_line(names, rest, line, index)
            row = row and _with_wrapped_cells(row, lines)
        after_a_lone_name = lone_name and _is_numbered(names)
        if row and (row.has_decimals or (_is_numbered(names) and any(cell.value for cell in row.cells))):
            yield row


def _is_numbered(names: list[str]) -> bool:
    return any(character.isdigit() for character in names[0])


def _row_of_one_line(names: list[str], rest: str, line: Line, index: int) -> Row | None:
    cells, described = trailing_cells(_BOUND.sub("bound", rest))
    row = Row(names, cells, line, index, index)
    # "W" also begins Polish sentences, so only an unmistakable row may have words after the name.
    unmistakable = row.has_decimals and (is_delimited(rest) or _is_numbered(names))
    return row if unmistakable or not described else None


def _with_wrapped_cells(row: Row, lines: list[Line]) -> Row:
    """Adds the bare figures below a row, unless they are a whole row of their own, such as its gross prices."""
    below = _row_of_lines(row.codes, lines, row.first)
    if not below.has_decimals or len(below.cells) == len(row.cells) > 1:
        return row
    return replace(below, cells=row.cells + below.cells)


def _row_of_lines(names: list[str], lines: list[Line], first: int) -> Row:
    """A row whose cells follow the group's name, each on its own line."""
    cells: list[Cell] = []
    last = first
    for index in range(first + 1, min(first + 40, len(lines))):
        text = lines[index].text.strip()
        if not text:
            continue
        more, described = trailing_cells(text)
        if described or codes.leading_codes(text) or re.fullmatch(r"\d+\.(\d+\.)*|\d\.\d", text):
            break
        cells += more
        last = index
    shown = " | ".join(line.text.strip() for line in lines[first : last + 1] if line.text.strip())
    return Row(names, cells, Line(lines[first].number, shown), first, last)
