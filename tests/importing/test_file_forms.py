"""Every way of saving a table gives what the clean file gives, through the real importers."""

from datetime import date, datetime
from decimal import Decimal

import pytest

from customers.metering.models import HourlyUse, Reading
from customers.models import Supply
from gasbilling.common.errors import Refusal
from tariffs.models import CalorificValue
from tests.importing import tables
from tests.importing.tables import CUSTOMER, PPG, as_csv, as_ods, as_xls, as_xlsx, counts, from_dicts, reasons

pytestmark = pytest.mark.usefixtures("issuers")
HEADER, ROW = ROWS = from_dicts(CUSTOMER | {"protected": "tak"})
TYPED = from_dicts(
    CUSTOMER | {"protected": "tak", "supply_from": date(2026, 1, 1), "digits": 5, "opening_reading": 1e3}
)
POLISH = [
    *(" NR ODBIORCY ", "Nazwa", "ulica", "Kod  pocztowy", "MIEJSCOWOŚĆ", "Nr umowy", "Punkt poboru", "Sprzedawca"),
    *("Grupa taryfowa", "ORCS", "Początek dostawy", "Gazomierz", "Liczba cyfr", "Stan początkowy [m3]", "Chroniony"),
]
FORMS = {
    "clean": lambda: as_csv(ROWS),
    "utf-8 with a BOM": lambda: as_csv(ROWS, encoding="utf-8-sig"),
    "utf-16 with tabs": lambda: as_csv(ROWS, encoding="utf-16", delimiter="\t"),
    "cp1250 with semicolons": lambda: as_csv(ROWS, encoding="cp1250", delimiter=";"),
    "iso-8859-2": lambda: as_csv(ROWS, encoding="iso-8859-2"),
    "sep line": lambda: b"sep=;\r\n" + as_csv(ROWS, delimiter=";"),
    "CRLF": lambda: as_csv(ROWS, line_end="\r\n"),
    "CR": lambda: as_csv(ROWS, line_end="\r"),
    "no last line end": lambda: as_csv(ROWS).rstrip(),
    "title": lambda: as_csv([["Odbiorcy; stan na 1.01.2026, wersja 2"], [], *ROWS]),
    "empty rows": lambda: as_csv([[], HEADER, [], ["", "", ""], ROW, [" "]]),
    "totals": lambda: as_csv([*ROWS, ["Razem:", *[""] * 12, "1 000"]]),
    "totals without a label": lambda: as_csv([*ROWS, [*[""] * 13, "1000"]]),
    "exponent": lambda: as_csv(ROWS).replace(b",1000,", b",1.000E+03,"),
    "footer": lambda: as_csv([*ROWS, ["Wygenerowano w systemie"]]),
    "repeated header": lambda: as_csv([*ROWS, HEADER]),
    "extra column": lambda: as_csv([["Lp.", *HEADER], ["1", *ROW]]),
    "reordered": lambda: as_csv([row[::-1] for row in ROWS]),
    "Polish headers": lambda: as_csv([POLISH, ROW]),
    "English in capitals": lambda: as_csv([[f" {name.upper().replace('_', ' ')} " for name in HEADER], ROW]),
    "id kept as text": lambda: as_csv(ROWS).replace(PPG.encode(), f'="{PPG}"'.encode()),
    "xlsx": lambda: as_xlsx([["Odbiorcy"], [], *TYPED, ["Suma", 1000]]),
    "xls": lambda: as_xls(TYPED),
    "ods": lambda: as_ods(TYPED),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_a_file_gives_the_same_customer(form):
    assert counts(tables.load_customers(FORMS[form]())) == {"new": 1}
    supply = Supply.objects.get()
    customer = supply.contract.customer
    assert (customer.number, customer.name, customer.city) == ("K1", "Śląska Spółka", "Łódź")
    assert (supply.point.ppg, supply.supply_from, supply.terms.get().protected) == (PPG, date(2026, 1, 1), True)
    assert Reading.objects.values_list("day", "value").get() == (date(2025, 12, 31), 1000)


@pytest.mark.parametrize("month", ["2026-01", "01.2026", "styczeń 2026"])
def test_months_and_decimal_commas(month):
    tables.load_calorific(f"Obszar;Miesiąc;Ciepło spalania;Jednostka\nA1;{month};11,094;kWh/m³")
    assert CalorificValue.objects.values_list("month", "value").get() == (date(2026, 1, 1), Decimal("11.094"))


def test_a_spreadsheet_float_becomes_the_decimal_that_was_typed():
    tables.load_calorific(
        as_ods([["area", "month", "value", "unit"], ["A1", date(2026, 1, 1), 11.1 + 0.101, "kWh/m3"]])
    )
    assert CalorificValue.objects.get().value == Decimal("11.201")


@pytest.mark.parametrize("day", ["31.01.2026", "2026-01-31", "31/01/2026", "46053"])
def test_dates_and_grouped_thousands(point, day):
    tables.load_readings(f"PPG;Data odczytu;Wskazanie;Rodzaj\n{PPG};{day};1\u00a0234;Rzeczywisty")
    assert Reading.objects.values_list("day", "value").get(kind="actual") == (date(2026, 1, 31), 1234)


def test_a_fraction_with_a_non_breaking_space(point):
    tables.load_hours(f"PPG;Data i godzina;Zużycie [m3]\n{PPG};31.01.2026 06:00;1\u00a0234,5")
    assert HourlyUse.objects.get().volume == Decimal("1234.5")


def test_spreadsheet_times_lose_their_rounding_noise(point):
    times = [datetime(2026, 1, 31), datetime(2026, 1, 31, 0, 59, 59, 999_000)]  # noqa: DTZ001 - a cell has no zone
    tables.load_hours(as_ods([["ppg", "start", "volume"], *([PPG, time, 1] for time in times)]))
    assert [f"{hour.start:%d %H:%M}" for hour in HourlyUse.objects.order_by("start")] == ["30 23:00", "31 00:00"]


def test_the_sheet_with_the_table_is_found_and_formats_are_honoured():
    def change(book):
        sheet = book.active
        sheet["D2"].number_format, sheet["O2"].number_format = r"00\-000", "0%"
        book.create_sheet("Opis", 0).append(["Instrukcja", "wypełniania"])

    rows = from_dicts(CUSTOMER | {"postcode": 950, "heating_share": 0.3})
    report = tables.load_customers(as_xlsx(rows, change=change))
    supply = Supply.objects.get()
    assert (supply.point.postcode, supply.terms.get().heating_share) == ("00-950", 30)
    assert report.notes == ["Only the sheet “Sheet” was read."]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (f"{PPG};2026-01-31;3.000", "Row 2. Column “Stan”: “3.000” is ambiguous"),
        ("8,01859E+21;2026-01-31;1100", "Row 2. Column “PPG”: “8,01859E+21” is an id that a spreadsheet turned"),
        ("8018590365500000000000;2026-01-31;1100", "is an id that a spreadsheet turned"),
        (f"{PPG};31.01.26;1100", "Column “Data”: “31.01.26” is ambiguous"),
        (f"{PPG};2026-01-31;1,23E+04", "shortened by a spreadsheet"),
        (f"{PPG};2026-01-31;#N/D!", "is a spreadsheet's error"),
        (f"{PPG};2026-01-31", "Column “Stan”: The cell is empty"),
        (f"{PPG};2026-01-31;11;00", "more cells than the header"),
        (f"{PPG},2026-01-31,1100", "Row 2."),
    ],
)
def test_what_is_ambiguous_or_damaged_is_named(point, row, cause):
    report = tables.load_readings(f"PPG;Data;Stan\n{row}")
    assert cause in reasons(report)
    assert not report.saved


def test_an_id_stored_as_a_number_in_a_workbook_is_damaged(point):
    report = tables.load_readings(as_ods([["ppg", "date", "value"], [float(PPG), date(2026, 1, 31), 1100]]))
    assert "is an id that a spreadsheet turned" in reasons(report)


def test_an_unquoted_decimal_comma_does_not_spill_into_the_next_column(point):
    report = tables.load_readings(f"ppg,date,value,factor,peak,digits\n{PPG},2026-01-31,1100,11,450,,")
    assert "more cells than the header" in reasons(report)


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        (f"ppg,date,value\n{PPG},02/01/2026,1100\n{PPG},02/28/2026,1200", "Row 3.*month before the day"),
        (f'ppg,date,value\n"{PPG},2026-01-31,1100\n{PPG},2026-02-28,1200', "Row 2: a quotation mark is never closed"),
        (f"ppg,date,Odczyt [kWh]\n{PPG},2026-01-31,1100", "missing: value"),
        (f"ppg,date,Stan,Odczyt\n{PPG},2026-01-31,1100,1200", "several columns could be “value”: Stan, Odczyt"),
        (f"ppg,date,value\n{PPG}\x00,2026-01-31,1100", "Row 2 holds a zero byte"),
        ("", "empty"),
        ("%PDF-1.7", "not a table"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\r", "not a text file"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", "damaged"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused_whole(point, file, cause):
    with pytest.raises(Refusal, match=cause):
        tables.load_readings(file)


@pytest.mark.parametrize("name", ["Razem", "Suma Sp. z o.o.", "=1+1", "<b>x</b>", '"Społem" PSS'])
def test_an_odd_name_is_only_a_name(name):
    tables.load_customers(as_csv(ROWS).replace("Śląska Spółka".encode(), name.encode()))
    assert Supply.objects.get().contract.customer.name == name
