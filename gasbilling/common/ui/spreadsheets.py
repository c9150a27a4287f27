"""CSV and XLSX for a Polish spreadsheet. Decimals stay exact, and text never becomes a formula."""

import csv
import io
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import chain, islice
from typing import IO, Any

from django.http import HttpResponseBase
from django.utils import timezone
from django.utils.translation import gettext as _

from gasbilling.common import formatting
from gasbilling.common.ui.downloads import download

FORMATS = ("csv", "xlsx")
XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
SHEET_ROWS = 1_048_575
Row = Sequence[Any]

_FORMULA_STARTS = ("=", "+", "-", "@")
_NOT_IN_SHEET_NAMES = str.maketrans(dict.fromkeys("[]:*?/\\'", " "))
_NOT_IN_XML = dict.fromkeys({*range(32), 0xFFFE, 0xFFFF} - {9, 10, 13})


@dataclass(frozen=True)
class Sheet:
    title: object
    header: Row
    rows: Iterable[Row]


def spreadsheet_download(name: str, file_format: str, header: Row, rows: Iterable[Row]) -> HttpResponseBase:
    """`name` has no extension; `file_format` is one of FORMATS."""
    if file_format == "csv":
        return download(csv_chunks(header, rows), f"{name}.csv", content_type="text/csv; charset=utf-8")
    return xlsx_download(name, [Sheet(name, header, rows)])


def xlsx_download(name: str, sheets: Iterable[Sheet]) -> HttpResponseBase:
    file = tempfile.TemporaryFile()  # noqa: SIM115 - the response closes it
    write_xlsx(file, sheets)
    file.seek(0)
    return download(file, f"{name}.xlsx", content_type=XLSX_TYPE)


def csv_chunks(header: Row, rows: Iterable[Row]) -> Iterator[bytes]:
    """UTF-8 with a BOM, semicolons and decimal commas: what a Polish Excel opens with a double click."""
    yield "\ufeff".encode()
    lines = chain([header], rows)
    while batch := list(islice(lines, 500)):
        text = io.StringIO()
        csv.writer(text, delimiter=";").writerows([_csv_text(value) for value in row] for row in batch)
        yield text.getvalue().encode()


def write_xlsx(file: IO[bytes], sheets: Iterable[Sheet]) -> None:
    """Writes row by row, in constant memory. Rows beyond a sheet's limit go on to further sheets."""
    # Imported here, as it takes longer to load than most pages take to show.
    from openpyxl import Workbook

    workbook = Workbook(write_only=True)
    for sheet in sheets:
        rows = iter(sheet.rows)
        first = list(islice(rows, min(100, SHEET_ROWS)))
        while True:
            page = _start_sheet(workbook, sheet, first)
            for row in chain(first, islice(rows, SHEET_ROWS - len(first))):
                page.append([_xlsx_cell(page, value) for value in row])
            if not (first := list(islice(rows, min(100, SHEET_ROWS)))):
                break
    workbook.save(file)


def _start_sheet(workbook: Any, sheet: Sheet, sample: list[Row]) -> Any:
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    page = workbook.create_sheet(str(sheet.title).translate(_NOT_IN_SHEET_NAMES).translate(_NOT_IN_XML)[:28] or None)
    page.freeze_panes = "A2"
    for index in range(len(sheet.header)):
        longest = max(len(_csv_text(row[index])) for row in [sheet.header, *sample] if index < len(row))
        page.column_dimensions[get_column_letter(index + 1)].width = min(max(longest + 3, 10), 60)
    header = [_xlsx_cell(page, str(label)) for label in sheet.header]
    for cell in header:
        cell.font = Font(bold=True)
    page.append(header)
    return page


def _csv_text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return _("yes") if value else _("no")
    if isinstance(value, int | Decimal):
        return f"{Decimal(value):f}".replace(".", ",")
    if isinstance(value, datetime):
        return f"{_wall_clock(value):%d.%m.%Y %H:%M}"
    if isinstance(value, date):
        return formatting.day(value)
    text = str(value)
    return f"'{text}" if text.startswith(("\t", "\r")) or text.lstrip().startswith(_FORMULA_STARTS) else text


def _xlsx_cell(page: Any, value: Any) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if value is None or type(value) is int:
        return value
    if isinstance(value, Decimal):
        # Given as digits, because openpyxl would print a Decimal through a float.
        digits = f"{value:f}"
        cell = WriteOnlyCell(page, digits)
        cell.data_type = "n"
        cell.number_format = f"#,##0.{'0' * len(digits.partition('.')[2])}".rstrip(".")
    elif isinstance(value, date):
        cell = WriteOnlyCell(page)
        cell.value = _wall_clock(value) if isinstance(value, datetime) else value
        cell.number_format = "dd.mm.yyyy hh:mm" if isinstance(value, datetime) else "dd.mm.yyyy"
    else:
        cell = WriteOnlyCell(page, _csv_text(value) if isinstance(value, bool) else str(value).translate(_NOT_IN_XML))
        cell.data_type = "s"
    return cell


def _wall_clock(moment: datetime) -> datetime:
    return timezone.make_naive(moment) if timezone.is_aware(moment) else moment
