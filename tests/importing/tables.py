"""Builds the files that the tests import."""

import csv
import io
import zipfile
from datetime import date, datetime
from xml.sax.saxutils import escape

import openpyxl
import xlwt

from customers.importing.importer import CustomerImporter
from customers.metering.importing.hours import HourlyImporter
from customers.metering.importing.readings import ReadingImporter
from gasbilling.common.importing.engine import Mode, run_import
from tariffs.calorific_import import CalorificImporter

TODAY = date(2026, 12, 20)
# Invented ids with right check digits.
PPG, OTHER_PPG = "8018590365500000000012", "8018590365500000000029"
CUSTOMER = {
    "customer": "K1",
    "name": "Śląska Spółka",
    "street": "ul. Łąkowa 2",
    "postcode": "90-001",
    "city": "Łódź",
    "contract": "U1",
    "ppg": PPG,
    "seller": "gaz",
    "group": "W1",
    "area": "A1",
    "supply_from": "2026-01-01",
    "meter": "G1",
    "digits": "5",
    "opening_reading": "1000",
}


def as_csv(rows, *, delimiter=",", encoding="utf-8", line_end="\n"):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=line_end).writerows(rows)
    return text.getvalue().encode(encoding)


def from_dicts(*rows):
    header = list({name: None for row in rows for name in row})
    return [header, *([row.get(name, "") for name in header] for row in rows)]


def as_xlsx(rows, *, change=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    if change:
        change(book)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def as_xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Arkusz1")
    for row_index, row in enumerate(rows):
        for index, value in enumerate(row):
            style = xlwt.easyxf(num_format_str="dd.mm.yyyy" if isinstance(value, date) else "General")
            sheet.write(row_index, index, value, style)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _ods_cell(value):
    if isinstance(value, date | datetime):
        return f'<table:table-cell office:value-type="date" office:date-value="{value.isoformat()}"/>'
    if isinstance(value, int | float):
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
    return f'<table:table-cell office:value-type="string"><text:p>{escape(value)}</text:p></table:table-cell>'


def as_ods(rows, *, ending=""):
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    body = "".join(f"<table:table-row>{''.join(map(_ods_cell, row))}</table:table-row>" for row in rows)
    content = (
        f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="Arkusz1">'
        f"{body}{ending}</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    manifest = '<manifest:manifest xmlns:manifest="urn:oasis:names:tc:opendocument:xmlns:manifest:1.0"/>'
    mimetype = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": mimetype, "META-INF/manifest.xml": manifest, "content.xml": content})


def zipped(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def _loader(importer):
    def load(file, *, mode=Mode.ALL_OR_NOTHING, user=None, **chosen):
        source = file.encode() if isinstance(file, str) else file
        return run_import(importer=importer(today=TODAY, user=user, chosen=chosen), source=source, mode=mode)

    return load


load_calorific = _loader(CalorificImporter)
load_customers = _loader(CustomerImporter)
load_readings = _loader(ReadingImporter)
load_hours = _loader(HourlyImporter)


def customers(*changes, **options):
    """Loads a row for each set of changes to CUSTOMER."""
    return load_customers(as_csv(from_dicts(*(CUSTOMER | each for each in changes or [{}]))), **options)


def counts(report):
    return {name: count for name, count in report.counts.items() if count}


def reasons(report):
    return "\n".join(report.lines("bad", "conflict"))
