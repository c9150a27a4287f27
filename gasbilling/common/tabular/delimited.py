"""Rows of a delimited text file, read as a stream."""

import csv
import io
import re
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, TextIO

from django.utils.translation import gettext as _

from gasbilling.common.decoding import PADDING, detect_encoding, not_text
from gasbilling.common.tabular import limits

DELIMITERS = ";,\t|"
_DECLARED_DELIMITER = re.compile(r'\ufeff?"?sep=(.)"?[;,\t ]*[\r\n]', re.IGNORECASE)

Source = Path | bytes
Record = tuple[int, list[str]]


def open_binary(source: Source) -> BinaryIO:
    return io.BytesIO(source) if isinstance(source, bytes) else source.open("rb")


@dataclass(frozen=True)
class Sheet:
    """One way to read a grid of text: a text file with one of the delimiters, or a workbook's converted sheet."""

    source: Source
    encoding: str
    delimiter: str
    name: str = ""

    def records(self) -> Generator[Record, None, None]:
        """The rows that hold anything, with trimmed cells, numbered as a spreadsheet would show them."""
        with io.TextIOWrapper(open_binary(self.source), self.encoding, newline="") as text:
            filled = 0
            for number, cells in enumerate(_split(_Lines(text), self.delimiter), 1):
                trimmed = [cell.strip() for cell in cells]
                if any(trimmed):
                    filled += 1
                    yield number, trimmed
                # Empty rows are cheap, but not free.
                if filled > limits.ROWS or number > 3 * limits.ROWS:
                    raise limits.too_many_rows()


def text_sheets(source: Source) -> list[Sheet]:
    """The possible readings of a text file. The header decides between them."""
    with open_binary(source) as file:
        encoding = detect_encoding(file)
        file.seek(0)
        declared = _DECLARED_DELIMITER.match(file.read(256).decode(encoding, "ignore"))
    delimiters = declared[1] if declared and declared[1] in DELIMITERS else DELIMITERS
    return [Sheet(source, encoding, delimiter) for delimiter in delimiters]


class _Lines:
    """Feeds the csv module, remembers the lines of the current row, and never lets a row outgrow its limit."""

    def __init__(self, text: TextIO) -> None:
        self.text = text
        self.row = 0
        self.start_row()

    def start_row(self) -> None:
        self.row += 1
        self.held: list[str] = []
        self.length = 0

    def __iter__(self) -> "_Lines":
        return self

    def __next__(self) -> str:
        line = self.text.readline(limits.ROW_CHARACTERS + 1)
        if not line:
            raise StopIteration
        self.length += len(line)
        line = line.lstrip("\ufeff").rstrip(PADDING)
        if "\x00" in line:
            damaged = _("Row %(row)s holds a zero byte, so the file is damaged or is not a text file.")
            raise not_text() if self.row == 1 else limits.UnreadableFile(damaged % {"row": self.row})
        if self.length > limits.ROW_CHARACTERS:
            raise limits.row_too_long(self.row)
        self.held.append(line)
        return line


def _split(lines: _Lines, delimiter: str) -> Iterator[list[str]]:
    # Strict, because otherwise one stray quotation mark silently swallows the rows after it.
    reader = csv.reader(lines, delimiter=delimiter, strict=True, skipinitialspace=True)
    while True:
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error:
            cells = _split_loosely(lines, delimiter)
        if lines.length > limits.CELL_CHARACTERS:
            _check_cell_lengths(lines.row, cells)
        yield cells
        lines.start_row()


def _check_cell_lengths(row: int, cells: list[str]) -> None:
    for column, cell in enumerate(cells, 1):
        if len(cell) > limits.CELL_CHARACTERS:
            raise limits.cell_too_long(row, column)


def _split_loosely(lines: _Lines, delimiter: str) -> list[str]:
    """Reads a line whose quotation marks are paired but not doubled, as in `"Społem" PSS`."""
    if len(lines.held) != 1 or lines.held[0].count('"') % 2:
        raise limits.UnreadableFile(_("Row %(row)s: a quotation mark is never closed.") % {"row": lines.row})
    cells, pieces, quotes = [], [], 0
    for piece in lines.held[0].split(delimiter):
        pieces.append(piece)
        quotes += piece.count('"')
        if quotes % 2 == 0:
            cell = delimiter.join(pieces).strip()
            cells.append(cell[1:-1].replace('""', '"') if cell[:1] == cell[-1:] == '"' else cell)
            pieces = []
    return cells
