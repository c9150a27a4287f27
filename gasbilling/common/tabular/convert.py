"""A program that writes each visible sheet of a workbook as a CSV file, and prints the sheets' names as JSON.

It runs apart from the server, under a memory limit, and imports nothing of ours. A small workbook with one far-off
cell can make a reader ask for gigabytes.

Usage: convert.py KIND WORKBOOK FOLDER MEMORY_BYTES CPU_SECONDS OUTPUT_BYTES
"""

import csv
import json
import re
import sys
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import chain, repeat
from pathlib import Path
from typing import Any

DAMAGED, TOO_LARGE, PASSWORD = 3, 4, 5
_MOST_BLANK_ROWS = 100_000
# A spreadsheet keeps 15 significant digits. What a float holds beyond them is noise.
_SIGNIFICANT = 15
_MOST_ROWS = 4_000_000
# Stands for a formula whose value the file does not hold.
UNCALCULATED = "#UNCALCULATED!"
_XLSX_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
# Formats such as 000000, 00-000 and "K"0000, and what they show.
_PADDING_FORMAT = re.compile(r'(?:"(?P<prefix>[^"]*)"(?=00))?(?P<digits>0[-0 "]*)')
_PADDED_NUMBER = re.compile(r"(?P<prefix>(?:[^\W\d][^\d\s]*)?)(?P<digits>\d[-\d ]*)")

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


def _formatted(value: float | int, shown_as: str) -> str:
    """A number with what its format adds to the meaning: a percent sign, or the leading zeros of an id."""
    shown_as = re.sub(r"\[[^]]*]|\\", "", shown_as).partition(";")[0]
    if "%" in shown_as and '"%"' not in shown_as:
        return f"{number_text(value, 2)}%"
    text, padded = number_text(value), _PADDING_FORMAT.fullmatch(shown_as)
    return (padded["prefix"] or "") + text.zfill(padded["digits"].count("0")) if padded and text.isdigit() else text


def _xlsx_cell_text(cell: Any) -> str:
    return _formatted(cell.value, cell.number_format) if type(cell.value) in (int, float) else cell_text(cell.value)


def _xlsx_sheets(path: Path) -> Sheets:
    """openpyxl streams, so a million rows fit in memory, and it tells error cells and percentages apart."""
    from openpyxl import load_workbook

    with zipfile.ZipFile(path) as archive:
        has_formulas = any(_holds(archive, name, _XLSX_FORMULA) for name in archive.namelist() if "sheet" in name)
        # A program that cannot calculate stores 0 for each formula, and asks for this.
        uncalculated = _holds(archive, "xl/workbook.xml", re.compile(rb'fullCalcOnLoad="(?:1|true)"'))

    def text(cell: Any, source: Any) -> str:
        lacks_value = (cell.value is None and cell.data_type != "str") or (uncalculated and cell.value == 0)
        return UNCALCULATED if source.data_type == "f" and lacks_value else _xlsx_cell_text(cell)

    def rows(sheet: Any) -> Any:
        sheet.reset_dimensions()  # Many programs declare a wrong size.
        return sheet.iter_rows()

    with path.open("rb") as file, path.open("rb") as again:
        book: Any = load_workbook(file, read_only=True, data_only=True, keep_links=False)
        sources = load_workbook(again, read_only=True, keep_links=False) if has_formulas else None
        for sheet in (sheet for sheet in book.worksheets if sheet.sheet_state == "visible"):
            if sources:
                pairs = zip(rows(sheet), rows(sources[sheet.title]), strict=True)
                yield sheet.title, (list(map(text, *pair)) for pair in pairs)
            else:
                yield sheet.title, (list(map(_xlsx_cell_text, row)) for row in rows(sheet))


def _holds(archive: zipfile.ZipFile, name: str, pattern: re.Pattern[bytes]) -> bool:
    with archive.open(name) as part:
        tail = b""
        while block := part.read(1 << 20):
            if pattern.search(tail + block):
                return True
            tail = block[-32:]
    return False


def _xls_sheets(path: Path) -> Sheets:
    import xlrd

    book = xlrd.open_workbook(path, formatting_info=True, ragged_rows=True, logfile=sys.stderr)

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return cell_text(moment.time() if 0 <= cell.value < 1 else moment)
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            shown_as = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return _formatted(cell.value, getattr(shown_as, "format_str", None) or "")
        # Only a formula leaves empty text. Where no spreadsheet saved the file, it was never calculated.
        if cell.ctype == xlrd.XL_CELL_TEXT and not cell.value and book.user_name.strip() in ("", "None"):
            return UNCALCULATED
        return cell_text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    for sheet in book.sheets():
        if not sheet.visibility:
            yield sheet.name, (list(map(text, row)) for row in sheet.get_rows())


def _name(element: Any) -> str:
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def _attributes(element: Any) -> dict[str, str]:
    """Without their namespaces. Where two share a name, the later one is the more exact."""
    return {key.rpartition("}")[2]: value for key, value in element.attrib.items()}


def _ods_sheets(path: Path) -> Sheets:
    from lxml import etree

    hidden, number_styles, digits = set(), dict[str, str](), dict[str, int]()

    def rows(events: Any) -> Iterator[list[str]]:
        blank_rows = 0
        for event, element in events:
            if event == "end" and _name(element) == "table":
                return
            if event == "end" and _name(element) == "table-row":
                row = _ods_row(element, lambda style: digits.get(number_styles.get(style, ""), 0))
                repeats = int(_attributes(element).get("number-rows-repeated", 1))
                # A sheet ends in a million empty rows, written as one.
                if row and blank_rows > _MOST_BLANK_ROWS:
                    sys.exit(TOO_LARGE)
                yield from chain(repeat([], blank_rows), repeat(row, repeats)) if row else ()
                blank_rows = 0 if row else blank_rows + repeats
                element.clear()

    with zipfile.ZipFile(path) as archive, archive.open("content.xml") as content:
        tags = ["{*}table", "{*}table-row", "{*}style", "{*}number-style"]
        events = etree.iterparse(content, ("start", "end"), tag=tags, resolve_entities=False)
        for event, element in events:
            about = _attributes(element)
            if event == "start" and _name(element) == "table" and about.get("style-name") not in hidden:
                yield about.get("name", "1"), rows(events)
            elif event == "end" and _name(element) == "style":
                number_styles[about.get("name", "")] = about.get("data-style-name", "")
                hidden |= {about.get("name") for part in element if _attributes(part).get("display") == "false"}
            elif event == "end" and _name(element) == "number-style":
                digits[about.get("name", "")] = sum(int(_attributes(p).get("min-integer-digits", 0)) for p in element)


def _ods_row(row: Any, least_digits: Callable[[str], int]) -> list[str]:
    cells: list[str] = []
    blanks = 0
    for cell in row:
        about = _attributes(cell)
        text = _ods_cell_text(cell, about, least_digits(about.get("style-name", "")))
        repeats = int(about.get("number-columns-repeated", 1))
        if text:
            cells += [""] * blanks + [text] * repeats
        blanks = 0 if text else blanks + repeats
    return cells


def _ods_cell_text(cell: Any, about: dict[str, str], least_digits: int) -> str:
    for space in cell.iter("{*}s", "{*}tab", "{*}line-break"):
        space.text = " "
    paragraphs = cell.findall("{*}p")
    shown, kind = "\n".join("".join(paragraph.itertext()) for paragraph in paragraphs), about.get("value-type")
    if "formula" in about and (kind == "error" or shown.startswith(("#", "Err:"))):
        return shown if shown.startswith("#") else "#VALUE!"
    if kind == "error":
        return "#VALUE!"
    if kind == "percentage" and "value" in about:
        return f"{number_text(float(about['value']), 2)}%"
    if kind in ("float", "currency") and "value" in about:
        text, padded = number_text(float(about["value"])), _PADDED_NUMBER.fullmatch(shown)
        if padded and re.sub(r"\D", "", padded["digits"]).lstrip("0") == text:
            return padded["prefix"] + re.sub(r"\D", "", padded["digits"])
        return text.zfill(least_digits) if text.isdigit() else text
    if "date-value" in about:
        return cell_text(datetime.fromisoformat(about["date-value"]))
    if duration := re.match(r"PT(\d+)H(\d+)M(\d+)", about.get("time-value", "")):
        return ":".join(part.zfill(2) for part in duration.groups())
    if "formula" in about and not paragraphs and not about.keys() & {"string-value", "boolean-value"}:
        return UNCALCULATED
    return about.get("boolean-value") or about.get("string-value") or shown


def _markup_sheets(path: Path) -> Sheets:
    """Web systems export HTML tables, or the XML of Excel 2003, under the name .xls. The file comes as UTF-8."""
    from lxml import etree

    content = path.read_bytes()
    if b"urn:schemas-microsoft-com:office:spreadsheet" in content[:4096] and b"<html" not in content[:4096].lower():
        book = etree.fromstring(content, etree.XMLParser(encoding="utf-8", resolve_entities=False))
        for sheet in book.iter("{*}Worksheet"):
            yield _attributes(sheet).get("Name", "1"), map(_xml_row, sheet.iter("{*}Row"))
        return
    page: Any = etree.fromstring(content, etree.HTMLParser(encoding="utf-8", huge_tree=True))
    for line_break in page.iter("br"):
        line_break.text = "\n"
    for number, table in enumerate(page.xpath("//table[not(.//table)]"), 1):
        yield str(number), _html_rows(table)


def _xml_row(row: Any) -> list[str]:
    cells: list[str] = []
    for cell in row.iter("{*}Cell"):
        about, data = _attributes(cell), cell.find("{*}Data")
        cells += [""] * (int(about.get("Index", 0)) - 1 - len(cells))
        if data is None:
            cells.append(UNCALCULATED if "Formula" in about else "")
        else:
            read: Any = {"Number": float, "DateTime": datetime.fromisoformat}.get(_attributes(data)["Type"], str)
            cells.append(cell_text(read("".join(data.itertext()))))
        cells += [""] * int(about.get("MergeAcross", 0))
    return cells


def _html_rows(table: Any) -> Iterator[list[str]]:
    # By column, the last row that a cell above reaches down to.
    covered: dict[int, int] = {}
    for number, row in enumerate(table.iter("tr")):
        cells: list[str] = []
        for cell in row.iter("td", "th"):
            while covered.get(len(cells), -1) >= number:
                cells.append("")
            across, down = (min(int(cell.get(span) or 1), 1000) for span in ("colspan", "rowspan"))
            covered |= dict.fromkeys(range(len(cells), len(cells) + across), number + down - 1)
            cells += [" ".join("".join(cell.itertext()).split())] + [""] * (across - 1)
        yield cells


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
    sheets = {"xlsx": _xlsx_sheets, "xls": _xls_sheets, "markup": _markup_sheets}.get(kind, _ods_sheets)
    try:
        print(json.dumps(_write(sheets(Path(workbook)), Path(folder), int(output_bytes))))
    except MemoryError:
        return TOO_LARGE
    except Exception as error:  # The libraries raise all sorts for a damaged file.
        return PASSWORD if "encrypted" in str(error) else DAMAGED
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
