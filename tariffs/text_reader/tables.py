"""Gathers rows into tables, and gives each its header. Tables of gross prices are passed over."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice, takewhile

from tariffs.text_reader.headers import Header, is_gross, read_header, says_gross
from tariffs.text_reader.lines import Line
from tariffs.text_reader.rows import Row, find_rows, has_prices
from tariffs.text_reader.units import units_in

_HEADER_LINES = 40
_SUBHEADING_LINES = 3
_PAGE_BREAK_LINES = 15
_MOST_TABLES = 200


@dataclass
class Table:
    above: list[Line]
    rows: list[Row] = field(default_factory=list)
    # Lines of prices among the rows that begin with no recognisable group.
    strays: list[Line] = field(default_factory=list)
    header: Header | None = None

    @property
    def has_units(self) -> bool:
        return any(units_in(line.text) for line in self.above)


def find_tables(lines: list[Line]) -> Iterator[Table]:
    header: Header | None = None
    gross = False
    for table in islice(_runs_of_rows(lines), _MOST_TABLES):
        above = since_last_clause(table.above)
        own = read_header(above, [row.line for row in table.rows])
        if not own and not any(row.has_decimals for row in table.rows):
            continue
        # Without units of its own, a table goes on from the one before, as it does after a page break.
        continues = header is not None and len(table.above) <= _PAGE_BREAK_LINES and not table.has_units
        gross = says_gross(above) or (continues and gross)
        table.above = above
        table.header = header = own or (header if continues else None)
        if not gross and (header or table.has_units or len(table.rows) > 1):
            yield table


def since_last_clause(lines: list[Line]) -> list[Line]:
    lines = lines[-_HEADER_LINES:]
    starts = [index for index, line in enumerate(lines) if line.clause or re.match(r"\W{0,12}\d+\. +\w", line.text)]
    return lines[starts[-1] :] if starts else lines


def _runs_of_rows(lines: list[Line]) -> Iterator[Table]:
    table: Table | None = None
    end = 0
    for row in find_rows(lines):
        between = _filled(lines[end : row.first])
        end = row.last + 1
        if table:
            between = _take_strays(table, between)
        if table and _interrupts(between, row):
            yield table
            table = None
        table = table or Table(between, strays=[line for line in between[-1:] if _is_stray(line)])
        table.rows.append(row)
    if table:
        _take_strays(table, _filled(lines[end : end + _HEADER_LINES]))
        yield table


def _filled(lines: list[Line]) -> list[Line]:
    return [line for line in lines if line.text.strip(" \t|:-")]


def _is_stray(line: Line) -> bool:
    return has_prices(line) and "brutto" not in line.bare and not units_in(line.text)


def _take_strays(table: Table, below: list[Line]) -> list[Line]:
    """Notes the lines of prices that follow a row, and returns the rest."""
    priced = list(takewhile(has_prices, below))
    table.strays += filter(_is_stray, priced)
    return below[len(priced) :]


def _interrupts(between: list[Line], row: Row) -> bool:
    """A line or two of plain words is only a subheading inside the table."""
    if len(between) > (_SUBHEADING_LINES if row.has_decimals else 0):
        return True
    return any(units_in(line.text) or is_gross(line.bare) for line in between)
