"""Prices and rates by group, from every table of the text."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from django.utils.translation import gettext as _

from gasbilling.common import formatting
from tariffs.text_reader import codes
from tariffs.text_reader.alignment import order_by_excise, place_rows
from tariffs.text_reader.headers import BASIS, Column, Header, is_gross, labels_in, says_gross
from tariffs.text_reader.lines import Line, join
from tariffs.text_reader.result import Finding, TariffReading
from tariffs.text_reader.rows import Cell, Row, trailing_cells
from tariffs.text_reader.tables import find_tables, since_last_clause
from tariffs.text_reader.units import PER_KWH, PER_M3, UNIT, Basis, Unit, units_in
from tariffs.text_reader.vat import adds_vat

_MOST_GROUPS = 300
# Beyond these a figure has lost its decimal comma.
_HIGHEST = {PER_KWH: 300, PER_M3: 30, None: 20_000}
_GROUP_HEADING = re.compile(r"(?:grup\w*(?: taryfow\w*)?|wyszczegolnienie|jednostka(?: miary)?|j\.m\.)[\s|:]*")


_ORDINAL = re.compile(r"^[ |]*\d{1,2}\.? *[\t|]")


@dataclass(frozen=True)
class _Figure:
    code: str
    column: Column
    cell: Cell
    line: Line
    unit_line: Line
    remark: str = ""


def read_prices(lines: list[Line], reading: TariffReading) -> None:
    figures = [*_figures_in_rows(lines, reading), *_figures_in_columns(lines)]
    spellings = list(dict.fromkeys(figure.code for figure in figures))
    if len(spellings) > _MOST_GROUPS:
        reading.could_not_read(_("The text has more than %(limit)d groups.") % {"limit": _MOST_GROUPS})
        return
    text = "\n".join(line.text for line in lines)
    names = {codes.key(code): codes.repair(code, spellings, text) for code in reversed(spellings)}
    found: dict[tuple[str, str], list[Finding]] = defaultdict(list)
    for figure in figures:
        name = names[codes.key(figure.code)]
        reading.groups.setdefault(name, {})
        if figure.column.key and (finding := _finding(figure, name, reading)):
            found[name, figure.column.key].append(finding)
    for (name, key), findings in found.items():
        if finding := _agreed(name, findings, reading):
            reading.groups[name][key] = finding


def _finding(figure: _Figure, name: str, reading: TariffReading) -> Finding | None:
    unit, printed = figure.column.unit, figure.cell.value
    if not figure.cell.text:
        return None
    where = {"line": figure.line.number, "group": name, "text": figure.cell.text}
    if printed is None or unit.convert(printed) > _HIGHEST[unit.price_unit]:
        reading.could_not_read(_("Line %(line)d, group %(group)s: “%(text)s” is not a legible price.") % where)
        return None
    if unit.price_unit:
        tariff_unit = reading.settings.setdefault("price_unit", Finding(unit.price_unit, figure.unit_line))
        if tariff_unit.value != unit.price_unit:
            reading.could_not_read(_("Line %(line)d is in another unit than the first price table.") % where)
            return None
    remark = _("Converted from the printed unit.") if unit.shift else figure.remark
    return Finding(unit.convert(printed), figure.line, remark)


def _agreed(name: str, findings: list[Finding], reading: TariffReading) -> Finding | None:
    """The one value that all tables give, apart from those that merely add VAT to it."""
    net = min(findings, key=lambda finding: Decimal(str(finding.value)))
    value = Decimal(str(net.value))
    for other in findings:
        printed = Decimal(str(other.value))
        if printed != value and not adds_vat(value, printed):
            reading.could_not_read(
                _("Group %(group)s has %(one)s in line %(line)d and %(other)s in line %(other_line)d. Choose one.")
                % {
                    "group": name,
                    "one": formatting.number(value),
                    "line": net.line.number,
                    "other": formatting.number(printed),
                    "other_line": other.line.number,
                }
            )
            return None
    return net


def _figures_in_rows(lines: list[Line], reading: TariffReading) -> Iterator[_Figure]:
    for table in find_tables(lines):
        if table.header:
            yield from _figures_of_table(table.header, table.rows, reading)
            for line in table.strays:
                _report_row(line, reading)
            continue
        reading.could_not_read(
            _("The table at line %(line)d was not read: its header does not say clearly what each column holds.")
            % {"line": table.rows[0].line.number}
        )
        if table.has_units:
            yield from (_name_only(code, row) for row in table.rows for code in row.codes)


def _report_row(line: Line, reading: TariffReading) -> None:
    reading.could_not_read(
        _("Line %(line)d was not read, as its figures do not fit the columns: %(text)s")
        % {"line": line.number, "text": line.shown}
    )


def _name_only(code: str, row: Row) -> _Figure:
    return _Figure(code, Column(None, Unit(Basis.MONTH)), Cell(""), row.line, row.line)


def _figures_of_table(header: Header, rows: list[Row], reading: TariffReading) -> Iterator[_Figure]:
    placed = place_rows(rows, header.columns)
    columns = header.columns if header.ordered else order_by_excise(header.columns, placed) or header.columns
    reordered = _("The header is jumbled, so the price columns were told apart by their excise.")
    for row, cells in zip(rows, placed, strict=True):
        yield from (_name_only(code, row) for code in row.codes)
        if cells is None:
            _report_row(row.line, reading)
            continue
        if _mixes_vat(columns, cells):
            message = _("Line %(line)d was not read: its net and gross figures do not agree with the header.")
            reading.could_not_read(message % {"line": row.line.number})
            continue
        for index, cell in cells.items():
            remark = reordered if columns[index] != header.columns[index] else ""
            yield from (_Figure(code, columns[index], cell, row.line, header.line, remark) for code in row.codes)


def _mixes_vat(columns: list[Column], cells: dict[int, Cell]) -> bool:
    """Whether a figure that would be taken is a neighbour's with VAT added, or lacks the gross one promised."""
    values = {index: cell.value for index, cell in cells.items() if cell.value}
    for index, value in values.items():
        column = columns[index]
        beside = [
            (columns[n].key, values[n])
            for n in (index - 1, index + 1)
            if n in values and columns[n].unit == column.unit
        ]
        if column.key and any(adds_vat(figure, value) and key in (None, "price_exempt") for key, figure in beside):
            return column.key != "price_engine"
        if not column.key and beside and not any(adds_vat(figure, value) for _key, figure in beside):
            return any(key for key, _figure in beside)
    return False


def _groups_across(line: Line) -> list[str]:
    """The groups that head the columns of a table turned on its side, or the one group of a list of prices."""
    headings = list(_GROUP_HEADING.finditer(line.bare))
    words = re.split(r"[\s|]+", line.text[headings[-1].end() if headings else 0 :].strip(" \t|:"))
    if all(map(codes.is_code, words)) and (headings or (len(words) > 1 and all(re.search(r"\d", w) for w in words))):
        return words
    return []


def _figures_in_columns(lines: list[Line]) -> Iterator[_Figure]:
    groups: list[str] = []
    label: list[Line] = []
    for index, line in enumerate(lines):
        line = Line(line.number, _ORDINAL.sub("", line.text)) if groups else line
        if across := _groups_across(line):
            gross = says_gross(since_last_clause(lines[max(index - 4, 0) : index + 1]))
            groups, label = [] if gross else across, []
        elif line.clause or len(label) > 4:
            groups, label = [], []
        elif groups and line.text.strip(" \t|:-"):
            label.append(line)
            cells = trailing_cells(UNIT.sub("unit", line.text) if len(groups) > 1 else line.text.rstrip(",.;"))[0]
            cells = [cell for cell in cells if cell.text] if len(groups) == 1 else cells
            if any(cell.places for cell in cells):
                yield from _labelled_figures(groups, cells, join(label), line)
                label = []


def _labelled_figures(groups: list[str], cells: list[Cell], label: Line, line: Line) -> Iterator[_Figure]:
    units = set(units_in(label.text))
    if len(units) != 1 or len(cells) != len(groups) or is_gross(label.bare) or codes.leading_codes(line.text):
        return
    unit = units.pop()
    keys = [key for key in labels_in(label.bare) if BASIS[key] is unit.basis]
    if unit.basis is Basis.CAPACITY:
        keys = ["distribution_capacity"]
    if len(keys) == 1:
        for code, cell in zip(groups, cells, strict=True):
            yield _Figure(code, Column(keys[0], unit), cell, line, line)
