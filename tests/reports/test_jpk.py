from datetime import date
from decimal import Decimal
from io import BytesIO, StringIO, TextIOWrapper

import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse as url
from lxml import etree

from customers.models import Customer
from invoicing.ksef.deadlines import save_outage
from invoicing.ksef.models import Outage
from invoicing.reports.jpk.tax_offices import TAX_OFFICES
from tariffs.models import Issuer
from tests import firm
from tests.ksef.contract import FORMATS, needs_shared
from tests.ksef.office import (
    BUYER_NIP,
    business_invoice,
    connect,
    fee_invoice,
    jpk,
    ksef_number,
    reverse,
    take_turn,
)

MARKERS = {"NrKSeF", "OFF", "BFK", "DI"}


def amounts(row):
    return {field: value for field, value in row.items() if field.startswith("K_")}


def test_each_row_has_its_one_marker(seller):
    business_invoice(seller)
    connect(seller)
    numbered = business_invoice(seller)
    take_turn(seller)
    business_invoice(seller, nip="")
    business_invoice(seller)
    save_outage(outage=Outage(kind="failure", first_day=date(2026, 3, 5)))
    business_invoice(seller, today="2026-03-05")
    rows = jpk(seller, "2026-03").rows("SprzedazWiersz")
    assert [{name: row[name] for name in MARKERS & set(row)} for row in rows] == [
        {"BFK": "1"},
        {"NrKSeF": ksef_number(numbered)},
        {"BFK": "1"},
        {"DI": "1"},
        {"OFF": "1"},
    ]
    assert [row["NrKontrahenta"] for row in rows] == [BUYER_NIP, BUYER_NIP, "BRAK", BUYER_NIP, BUYER_NIP]


def test_rates_corrections_and_control_totals(seller, reader_client):
    business_invoice(seller, today="2026-02-28")
    business_invoice(firm.simple_seller(code="inny"))
    fee_invoice(seller, ("100", 23), ("200", 22), ("50", 8), ("40", 0))
    reverse(business_invoice(seller))
    business_invoice(seller, today="2026-04-01")
    file = jpk(seller, "2026-03")
    assert [amounts(row) for row in file.rows("SprzedazWiersz")] == [
        {"K_13": "40.00", "K_17": "50.00", "K_18": "4.00", "K_19": "300.00", "K_20": "67.00"},
        {"K_19": "230.00", "K_20": "52.90"},
        {"K_19": "-230.00", "K_20": "-52.90"},
    ]
    assert (file["LiczbaWierszySprzedazy"], file["PodatekNalezny"], file["DataSprzedazy"]) == (
        "3",
        "71.00",
        "2025-01-31",
    )
    report = reader_client.get(url("report-register"), {"seller": seller.pk, "first": "03.2026", "last": "03.2026"})
    assert (report.context["register"].documents, report.context["register"].vat) == (3, Decimal("71.00"))


def test_an_empty_month_and_an_amendment(seller):
    file = jpk(seller, "2026-05", "--amended")
    assert (file["LiczbaWierszySprzedazy"], file["PodatekNalezny"], file["CelZlozenia"]) == ("0", "0.00", "2")


def test_stored_details_serve_and_the_output_is_utf8_on_any_terminal(seller):
    Issuer.objects.update(tax_office="0202", email="biuro@example.com")
    supply = firm.supply(seller)
    Customer.objects.update(name="Żółć & <b>\nsyn")
    firm.bill(supply, "2025-01-31", 100)
    terminal = TextIOWrapper(BytesIO(), encoding="ascii")
    call_command("export_jpk", "--seller", seller.code, "--month", "2026-03", stdout=terminal)
    root = etree.fromstring(terminal.buffer.getvalue())
    found = [root.findtext(f".//{{*}}{name}") for name in ("KodUrzedu", "Email", "NazwaKontrahenta")]
    assert found == ["0202", "biuro@example.com", "Żółć & <b> syn"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"--tax-office": ""}, "code of the tax office"),
        ({"--tax-office": "9999"}, "9999 is not the code"),
        ({"--email": ""}, "needs an e-mail"),
        ({"--email": "biuro"}, "not an e-mail"),
        ({"--month": "2025-12"}, "from 2026"),
        ({"--month": "2026-13"}, "2026-13"),
        ({"--seller": "nikt"}, "Known codes: gaz"),
        ({}, "VAT at 12%"),
    ],
)
def test_a_refusal_prints_nothing(seller, english, changes, message):
    fee_invoice(seller, ("100", 12))
    options = {"--seller": "gaz", "--month": "2026-03", "--tax-office": "1471", "--email": "a@example.com"} | changes
    output = StringIO()
    with pytest.raises(CommandError, match=message):
        call_command("export_jpk", *(f"{name}={value}" for name, value in options.items()), stdout=output)
    assert output.getvalue() == ""


def test_the_screen(seller, english, reader_client):
    business_invoice(seller)
    query = {"month": "03.2026"}
    page = reader_client.get(url("report-jpk"), query)
    assert page.context["markers"] == {"NrKSeF": 0, "BFK": 1, "DI": 0, "OFF": 0, "businesses_outside": 1}
    assert "52,90" in page.text
    query["download"] = "1"
    assert "code of the tax office" in reader_client.get(url("report-jpk"), query).text
    file = reader_client.get(url("report-jpk"), query | {"tax_office": "1471", "email": "a@example.com"})
    assert "JPK_V7M-gaz-2026-03.xml" in file["Content-Disposition"]
    assert b"<PodatekNalezny>52.90<" in file.getvalue()


@needs_shared
def test_the_tax_offices_are_those_of_the_schema():
    published = etree.parse(FORMATS / "jpk/xsd/KodyUrzedowSkarbowych.xsd").iterfind(".//{*}enumeration")
    assert {each.get("value") for each in published} == TAX_OFFICES
