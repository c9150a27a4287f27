"""A program that writes each visible sheet of a workbook as a CSV file, and prints the sheets' names as JSON.

It runs apart from the server, under a memory limit, and imports nothing of ours. A small workbook with one far-off
cell can make a reader ask for gigabytes, and the Rust one then aborts its whole process.

Usage: convert.py KIND WORKBOOK FOLDER MEMORY_BYTES CPU_SECONDS OUTPUT_BYTES
"""

import csv
import json
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

DAMAGED, TOO_LARGE, PASSWORD = 3, 4, 5
# A spreadsheet keeps 15 significant digits. What a float holds beyond them is noise.
_SIGNIFICANT = 15
_MOST_ROWS = 4_000_000

Sheets = Iterator[tuple[str, Iterable[list[str]]]]


def number_text(value: float | int, scale: int = 0) -> str:
    """The decimal that the user typed. A longer number keeps its exponent, so that nobody takes it for exact."""
    exact = Decimal(f"{value:.{_SIGNIFICANT}g}").scaleb(scale)
    return f"{exact:E}" if exact.adjusted() >= _SIGNIFICANT else f"{exact:f}"


def cell_text(value: object) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float | int):
        return number_text(value)
    if isinstance(value, datetime):
        # A time is a fraction of a day, so 07:00 may be stored as 06:59:59.999.
        moment = (value + timedelta(seconds=0.5)).replace(microsecond=0)
        return moment.isoformat(" ") if moment.time() != time() else moment.date().isoformat()
    if isinstance(value, time):
        return (datetime.combine(date.min, value) + timedelta(seconds=0.5)).strftime("%H:%M:%S")
    return str(value)


def _xlsx_cell_text(cell: Any) -> str:
    value = cell.value
    if type(value) not in (int, float):
        return cell_text(value)
    shown_as = cell.number_format.replace("\\", "")
    if "%" in shown_as and '"%"' not in shown_as:
        return f"{number_text(value, 2)}%"
    text = number_text(value)
    # The formats for ids and postcodes, such as 000000 and 00-000, supply leading zeros that the number lacks.
    if text.isdigit() and not shown_as.strip("0-"):
        return text.zfill(shown_as.count("0"))
    return text


def _xlsx_sheets(path: Path) -> Sheets:
    """openpyxl streams, so a million rows fit in memory, and it tells error cells and percentages apart."""
    from openpyxl import load_workbook

    with path.open("rb") as file:
        book: Any = load_workbook(file, read_only=True, data_only=True, keep_links=False)
        for sheet in book.worksheets:
            if sheet.sheet_state == "visible":
                sheet.reset_dimensions()  # Many programs declare a wrong size.
                yield sheet.title, ([_xlsx_cell_text(cell) for cell in row] for row in sheet.iter_rows())


def _other_sheets(path: Path) -> Sheets:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    for about in book.sheets_metadata:
        if about.visible == SheetVisibleEnum.Visible and about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            if sheet.start is not None:
                yield about.name, ([cell_text(value) for value in row] for row in sheet.iter_rows())


def _write(sheets: Sheets, folder: Path, characters_left: int) -> list[str]:
    names: list[str] = []
    for name, rows in sheets:
        with (folder / f"{len(names)}.csv").open("w", encoding="utf-8", errors="replace", newline="") as file:
            writer = csv.writer(file)
            for number, row in enumerate(rows):
                while row and not row[-1]:
                    row.pop()
                characters_left -= writer.writerow(row)
                if characters_left < 0 or number > _MOST_ROWS:
                    raise MemoryError
        names.append(name)
    return names


def _limit_resources(memory_bytes: int, cpu_seconds: int) -> None:
    # Windows has no such limits, and macOS refuses the one on memory.
    with suppress(ImportError, ValueError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (cpu_seconds, cpu_seconds))
        resource.setrlimit(resource.RLIMIT_AS, (memory_bytes, memory_bytes))


def main(kind: str, workbook: str, folder: str, memory_bytes: str, cpu_seconds: str, output_bytes: str) -> int:
    _limit_resources(int(memory_bytes), int(cpu_seconds))
    sheets = _xlsx_sheets if kind == "xlsx" else _other_sheets
    try:
        print(json.dumps(_write(sheets(Path(workbook)), Path(folder), int(output_bytes))))
    except MemoryError:
        return TOO_LARGE
    except Exception as error:  # The libraries raise all sorts for a damaged file.
        return PASSWORD if type(error).__name__ == "PasswordError" else DAMAGED
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
