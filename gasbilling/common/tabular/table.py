"""A file's table: its header matched to columns, and its rows parsed one by one."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from django.utils.translation import gettext as _

from gasbilling.common.tabular import cells as cell_parsers
from gasbilling.common.tabular.columns import Column, Matcher
from gasbilling.common.tabular.delimited import Record, Sheet, Source
from gasbilling.common.tabular.headers import find_header, is_figure
from gasbilling.common.tabular.limits import UnreadableFile
from gasbilling.common.tabular.workbooks import open_sheets
from gasbilling.common.text import fold
from gasbilling.common.values import BadValue, quoted

_TOTAL = re.compile(r"\W*(?:razem|suma|ogolem|lacznie|podsumowanie|(?:grand |sub)?totals?|sum)\b")
_MONTH_FIRST = re.compile(r"(?:0?[1-9]|1[0-2])/(?:1[3-9]|2\d|3[01])/\d{4}\b")
_MOST_FOOTER_ROWS = 20
_MOST_NOTES = 20


@dataclass(slots=True)
class Row:
    number: int
    cells: list[str]
    # By column name. None where the cell is empty or bad, or the file lacks the column.
    values: dict[str, Any]
    problems: list[str]


@contextmanager
def read_table(
    source: Source, columns: Sequence[Column], *, mapping: Mapping[str, str] | None = None
) -> Iterator["Table"]:
    """Opens a file, given as a path or as bytes. `mapping` gives a column's name for a header, or "" to ignore it."""
    with TemporaryDirectory(prefix="gasbilling-table-") as folder:
        try:
            sheets = open_sheets(source, Path(folder))
        except OSError as error:
            raise UnreadableFile(_("The file cannot be opened: %(reason)s.") % {"reason": error.strerror}) from None
        yield Table(sheets, columns, mapping or {})


class Table:
    def __init__(self, sheets: Sequence[Sheet], columns: Sequence[Column], mapping: Mapping[str, str]) -> None:
        matcher = Matcher(columns, mapping)
        found = find_header(sheets, matcher)
        self.sheet = found.sheet
        self.columns = columns
        self.header_number, self.header = found.first_rows[found.index]
        self.layout = matcher.layout(self.header)
        self.preamble = [cells for _number, cells in found.first_rows[: found.index]]
        self.sample = [cells for _number, cells in found.first_rows[found.index + 1 :]]
        # What was left out, for the user to see. Reading the rows adds to it.
        self.notes = self._notes_on_layout(sheets)
        # One quick pass, so that a file over a limit is refused before any work is done on it.
        self.row_count = sum(1 for _record in self.records())

    def records(self) -> Iterator[Record]:
        """The rows below the header, unparsed."""
        return (record for record in self.sheet.records() if record[0] > self.header_number)

    def _notes_on_layout(self, sheets: Sequence[Sheet]) -> list[str]:
        notes = []
        if self.sheet.name and sum(next(sheet.records(), None) is not None for sheet in sheets) > 1:
            notes.append(_("Only the sheet “%(name)s” was read.") % {"name": quoted(self.sheet.name)})
        if self.layout.unknown:
            notes.append(_("Columns left out: %(headers)s.") % {"headers": self._headers(self.layout.unknown)})
        return notes

    def _headers(self, positions: Sequence[int]) -> str:
        return ", ".join(quoted(self.header[position]) for position in positions[:30] if self.header[position])

    def require_columns(self) -> None:
        for name, positions in self.layout.doubled.items():
            raise UnreadableFile(
                _("Row %(row)s: several columns could be “%(name)s”: %(headers)s. Remove or rename all but one.")
                % {"row": self.header_number, "name": name, "headers": self._headers(positions)}
            )
        if self.layout.missing:
            raise UnreadableFile(
                _("Required columns are missing: %(missing)s. The header, in row %(row)s, has: %(headers)s.")
                % {
                    "missing": ", ".join(f"{column.name} ({column.label})" for column in self.layout.missing),
                    "row": self.header_number,
                    "headers": self._headers(range(len(self.header))),
                }
            )

    def rows(self) -> Iterator[Row]:
        """Every row of data, good or bad. Totals, repeated headers and a footer are left out, with a note."""
        self.require_columns()
        parse = _RowParser(self)
        # Remarks and bare sums are a footer only if no data follows them.
        remarks: list[Row] = []
        for number, cells in self.records():
            row = parse(number, cells)
            if row.problems and (cells == self.header or _is_total(cells)):
                self._note_skipped(row)
            elif row.problems and len(remarks) < _MOST_FOOTER_ROWS and (_is_remark(cells) or self._is_bare_sum(cells)):
                remarks.append(row)
            else:
                yield from remarks
                remarks.clear()
                yield row
        for row in remarks:
            self._note_skipped(row)

    def _is_bare_sum(self, cells: list[str]) -> bool:
        """Figures under the columns of quantities, and nothing else."""
        others = {self.layout.positions.get(column.name) for column in self.columns if not column.fractional}
        return all(is_figure(cell) and at not in others for at, cell in enumerate(cells) if cell)

    def _note_skipped(self, row: Row) -> None:
        note = _("Row %(row)s is not data and was left out: %(text)s") % {
            "row": row.number,
            "text": quoted(" ".join(row.cells)),
        }
        if len(self.notes) < _MOST_NOTES and note not in self.notes:
            self.notes.append(note)


def _is_total(cells: list[str]) -> bool:
    """A label such as `Razem`, and after it only figures. A customer of that name has more to show."""
    label, *figures = filter(None, cells)
    return _TOTAL.match(fold(label)) is not None and all(cell[0] in "0123456789-+=" for cell in figures)


def _is_remark(cells: list[str]) -> bool:
    """Words alone in a row. A row saved with another delimiter is also one cell, and must not pass for that."""
    filled = [cell for cell in cells if cell]
    return len(filled) == 1 and not filled[0][0].isdigit() and sum(map(filled[0].count, ",;\t")) < 2


def _cell_parser(column: Column) -> Callable[[str], Any]:
    # Most columns repeat a few values, such as dates and kinds.
    @lru_cache(maxsize=1024)
    def parse(cell: str) -> Any:
        text = cell_parsers.unwrap(cell)
        if not text or (text in ("-", "–", "—", "NULL") and not column.required):
            return None
        return column.parse(text)

    return parse


class _RowParser:
    def __init__(self, table: Table) -> None:
        positions = table.layout.positions
        self.table = table
        self.width = len(table.header)
        self.empty = dict.fromkeys(column.name for column in table.columns)
        self.present = [(c, positions[c.name], _cell_parser(c)) for c in table.columns if c.name in positions]
        self.comma_separated = table.sheet.delimiter == "," and not table.sheet.name

    def __call__(self, number: int, cells: list[str]) -> Row:
        row = Row(number, cells, self.empty.copy(), [])
        if len(cells) > self.width and self._is_shifted(cells):
            row.problems.append(
                _("The row has more cells than the header. A value with the delimiter in it needs quotation marks.")
            )
            return row
        padded = cells + [""] * (self.width - len(cells))
        for column, position, parse in self.present:
            cell = padded[position]
            try:
                value = row.values[column.name] = parse(cell) if cell else None
                if column.required and value in (None, ""):
                    raise BadValue(_("The cell is empty."))
            except BadValue as bad:
                self._refuse_month_first(number, column, cell)
                header = quoted(self.table.header[position])
                row.problems.append(_("Column “%(column)s”: %(cause)s") % {"column": header, "cause": bad})
        return row

    def _is_shifted(self, cells: list[str]) -> bool:
        """In a workbook a cell beside the table is only a remark. In text it means that a value was split."""
        if self.table.sheet.name:
            return False
        return any(cells[self.width :]) or (
            self.comma_separated
            and any(c.fractional and cells[at].isdigit() and cells[at + 1].isdigit() for c, at, _parse in self.present)
        )

    def _refuse_month_first(self, number: int, column: Column, cell: str) -> None:
        """One such date casts doubt on all the others, since 02/01/2026 would pass for the 2nd of January."""
        if _MONTH_FIRST.match(cell):
            raise UnreadableFile(
                _(
                    "Row %(row)s, column “%(column)s”: “%(value)s” has the month before the day, "
                    "so the file's other dates are ambiguous. Write dates as 31.01.2026 or 2026-01-31."
                )
                % {"row": number, "column": column.name, "value": quoted(cell)}
            )
