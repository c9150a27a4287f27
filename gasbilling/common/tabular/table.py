"""A file's table: its header matched to columns, and its rows parsed one by one."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from django.utils.translation import gettext as _
from openpyxl.utils import get_column_letter

from gasbilling.common.tabular import cells as cell_parsers
from gasbilling.common.tabular.columns import Column, Matcher, unit_doubt
from gasbilling.common.tabular.delimited import Record, Sheet, Source
from gasbilling.common.tabular.headers import find_header, is_figure
from gasbilling.common.tabular.limits import UnreadableFile
from gasbilling.common.tabular.units import converted, unit_of
from gasbilling.common.tabular.workbooks import open_sheets
from gasbilling.common.text import fold
from gasbilling.common.values import BadValue, quoted

_TOTAL = re.compile(r"\W*(?:razem|suma|ogolem|lacznie|podsumowanie|(?:grand |sub)?totals?|sum)\b")
_MONTH_FIRST = re.compile(r"(?:0?[1-9]|1[0-2])/(?:1[3-9]|2\d|3[01])/\d{4}\b")
_WITH_UNIT = re.compile(r"(?P<number>[-+\d .,]*\d) ?(?P<unit>[^\d .,].*)")
_MOST_FOOTER_ROWS = 20
_MOST_NOTES = 20
_MOST_LETTERED = 16_384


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
        # One quick pass, so that a file over a limit is refused before any work is done on it.
        self.row_count, headless = self._survey()
        # What was left out or converted, for the user to see. Reading the rows adds to it.
        self.notes = self._notes_on_layout(sheets, headless)

    def records(self) -> Iterator[Record]:
        """The rows below the header, unparsed."""
        return (record for record in self.sheet.records() if record[0] > self.header_number)

    def _survey(self) -> tuple[int, list[int]]:
        """Counts the rows, and finds the columns that hold something under no header."""
        blanks, width = [at for at, cell in enumerate(self.header) if not cell], len(self.header)
        count, headless = 0, set()
        for _number, cells in self.records():
            count += 1
            if blanks or len(cells) > width:
                headless |= {at for at in (*blanks, *range(width, len(cells))) if at < len(cells) and cells[at]}
        return count, sorted(headless)

    def _notes_on_layout(self, sheets: Sequence[Sheet], headless: list[int]) -> list[str]:
        notes = []
        if self.sheet.name and sum(next(sheet.records(), None) is not None for sheet in sheets) > 1:
            notes.append(_("Only the sheet “%(name)s” was read.") % {"name": quoted(self.sheet.name)})
        if self.layout.unknown:
            notes.append(_("Columns left out: %(headers)s.") % {"headers": self._headers(self.layout.unknown)})
        if letters := ", ".join(get_column_letter(at + 1) for at in headless[:30] if at < _MOST_LETTERED):
            notes.append(_("Columns left out, which have no header: %(letters)s.") % {"letters": letters})
        for column in self.columns:
            facts = {
                "header": self._headers([self.layout.positions[column.name]])
                if column.name in self.layout.positions
                else ""
            }
            if self._worth(column) != 1:
                facts["unit"] = next(iter(column.units))
                notes.append(_("“%(header)s” was converted to %(unit)s.") % facts)
            if facts["header"] and column.overrides in self.layout.positions:
                facts["other"] = self._headers([self.layout.positions[column.overrides]])
                notes.append(_("Where “%(header)s” is filled, it was read instead of “%(other)s”.") % facts)
        return notes

    def _worth(self, column: Column) -> Fraction | int:
        return column.units.get(self.layout.units.get(column.name, ""), 1)

    def _headers(self, positions: Sequence[int]) -> str:
        return ", ".join(quoted(self.header[position]) for position in positions[:30] if self.header[position])

    def require_columns(self) -> None:
        for name, positions in self.layout.doubled.items():
            raise UnreadableFile(
                _("Row %(row)s: several columns could be “%(name)s”: %(headers)s. Remove or rename all but one.")
                % {"row": self.header_number, "name": name, "headers": self._headers(positions)}
            )
        faults = self.doubts()
        if self.layout.missing:
            message = _("Required columns are missing: %(missing)s. The header, in row %(row)s, has: %(headers)s.")
            missing = ", ".join(f"{column.name} ({column.label})" for column in self.layout.missing)
            headers = self._headers(range(len(self.header)))
            faults.insert(0, message % {"missing": missing, "row": self.header_number, "headers": headers})
        if faults:
            raise UnreadableFile(" ".join(faults))

    def doubts(self) -> list[str]:
        """The questions that headers with a wrong unit or a strange qualifier raise."""
        question = _("Say what “%(header)s” holds, or leave it out (--map). It may not be “%(name)s”.")
        doubtful = [
            (c, self.header[self.layout.doubtful[c.name]]) for c in self.columns if c.name in self.layout.doubtful
        ]
        return [
            unit_doubt(header, column) or question % {"header": quoted(header), "name": column.name}
            for column, header in doubtful
        ]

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


def _cell_parser(column: Column, worth: Fraction | int, stated: str | None) -> Callable[[str], Any]:
    # Most columns repeat a few values, such as dates and kinds.
    @lru_cache(maxsize=1024)
    def parse(cell: str) -> Any:
        text = cell_parsers.unwrap(cell)
        if not text or (text in ("-", "–", "—", "NULL") and not column.required):
            return None
        # A cell may repeat its header's unit, as in `1100 m3`.
        if stated and (figure := _WITH_UNIT.fullmatch(text)) and unit_of(figure["unit"]) == stated != "%":
            text = figure["number"]
        return column.parse(text if worth == 1 else converted(text, worth))

    return parse


class _RowParser:
    def __init__(self, table: Table) -> None:
        positions = table.layout.positions
        self.table = table
        self.width = len(table.header)
        self.empty = dict.fromkeys(column.name for column in table.columns)
        self.present = [
            (c, positions[c.name], _cell_parser(c, table._worth(c), table.layout.units.get(c.name)))
            # A column that overrides another is read first.
            for c in sorted(table.columns, key=lambda column: not column.overrides)
            if c.name in positions
        ]
        required = {column.name for column in table.columns if column.required}
        self.required = required | {c.name for c in table.columns if c.overrides in required - positions.keys()}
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
            if row.values[column.name] is not None:
                continue
            cell = padded[position]
            try:
                value = row.values[column.overrides or column.name] = parse(cell) if cell else None
                if value in (None, "") and column.name in self.required:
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
