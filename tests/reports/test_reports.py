"""Expected figures are worked by hand from the test tariff: 20 gr/kWh, 20.39 for heating, 10 zł a month, 11 kWh/m³."""

import io
from datetime import date
from decimal import Decimal as D

import pytest
from django.core.management import call_command
from openpyxl import load_workbook

from gasbilling.common.db_guards import guards_lifted
from gasbilling.common.periods import Period
from invoicing.corrections.services import rebill, reverse_invoice
from invoicing.ledger import services as ledger
from invoicing.ledger.models import Entry
from invoicing.models import InvoiceLine
from invoicing.reports import scope, verification
from invoicing.reports.models import Piece
from invoicing.reports.receivables import receivables
from invoicing.reports.register import monthly_net, sales_register
from invoicing.reports.sales import sales_by_group, sales_by_variant
from tests import firm

FEBRUARY, MARCH = Period.month_of(date(2026, 2, 1)), Period.month_of(date(2026, 3, 1))


@pytest.fixture
def seller(db):
    return firm.simple_seller()


@pytest.fixture
def sold(seller):
    """In February: 1000 m³ for 2210.00 net, and 1000 m³ with a quarter for heating for 2220.73 net."""
    exempt = firm.supply(seller, "2026-01-01")
    mixed = firm.supply(seller, "2026-01-01", heating_share=25, nip="9994000028")
    return [firm.bill(each, "2026-01-31", 1000, today="2026-02-02") for each in (exempt, mixed)]


def faults():
    return [fault for check in verification.CHECKS for fault in check()]


def test_the_register_sums_a_month_of_one_seller(sold):
    register = sales_register(period=FEBRUARY, seller_id=sold[0].seller_id)
    assert register == (2, [(23, D("4430.73"), D("508.30") + D("510.77"))])
    assert sales_register(period=MARCH).documents == 0
    assert sales_register(period=FEBRUARY, seller_id=firm.issuer("inny").pk).rates == []


def test_an_invoice_across_changes_of_vat_and_excise_is_split(db):
    seller = firm.issuer()
    firm.tariff(seller, "2021-01-01", {"W": {"price_exempt": "20", "price_heating": "20.39"}})
    firm.calorific("2021-12", 2)
    firm.bill(firm.supply(seller, "2021-12-01", heating_share=100), "2022-01-31", 2000)
    assert sales_register(period=MARCH).rates == [(23, D("2242.90"), D("515.87")), (8, D("2242.90"), D("179.43"))]
    (heating,) = sales_by_variant(period=MARCH).values()
    assert (heating.gigajoules, heating.excise) == (62, 31 * D("1.28") + 31 * D("1.38"))
    assert faults() == []


def test_gas_by_variant_in_kwh_and_gj(sold):
    rows = {variant: row for (_month, variant), row in sales_by_variant(period=FEBRUARY).items()}
    assert (rows["exempt"].energy, rows["exempt"].gigajoules, rows["exempt"].excise) == (19250, D("54.25"), 0)
    assert (rows["heating"].energy, rows["heating"].gigajoules) == (2750, D("7.75"))
    assert (rows["heating"].excise, rows["heating"].contained) == (D("10.70"), D("10.73"))


def test_corrections_count_as_differences_in_their_own_month(sold):
    supply = sold[0].contract.supplies.get()
    firm.read(supply, "2026-01-31", 900, replacing=True)
    rebill(contract=supply.contract, reason="Błędny odczyt", today=firm.TODAY, user=None)
    reverse_invoice(invoice=sold[1], reason="Pomyłka", today=firm.TODAY, user=None)
    assert sales_register(period=MARCH).rates == [(23, D("-2440.73"), D("-50.60") - D("510.77"))]
    rows = sales_by_group(period=Period(FEBRUARY.first, MARCH.last))
    assert [(row.volume, row.energy, row.gas, row.subscription) for row in rows.values()] == [
        (2000, 22000, D("4410.73"), 20),
        (-1100, -12100, D("-2430.73"), -10),
    ]
    assert list(monthly_net(period=Period(date(2026, 1, 1), MARCH.last)).values()) == [0, D("4430.73"), D("-2440.73")]
    assert faults() == []


def test_a_kept_summary_gives_way_to_a_new_invoice(sold, seller, monkeypatch):
    monkeypatch.setattr(scope, "_WORTH_KEEPING", 1)
    groups = sales_by_group(period=FEBRUARY)
    call_command("rebuild_reports")
    assert Piece.objects.count() == 1 and sales_by_group(period=FEBRUARY) == groups
    assert sales_register(period=FEBRUARY).documents == 2
    firm.bill(firm.supply(seller, "2026-01-01"), "2026-01-31", 0, today="2026-02-03")
    assert sales_register(period=FEBRUARY).net == D("4440.73")
    assert faults() == []


def test_receivables_at_a_date(sold):
    ledger.post(contract=sold[0].contract, kind=Entry.Kind.PAYMENT, amount=D(-3000), day=date(2026, 2, 10), user=None)
    assert receivables(on=date(2026, 2, 1)).balances == {}
    assert receivables(on=date(2026, 2, 9)).owed == D("2718.30") + D("2731.50")
    report = receivables(on=date(2026, 2, 10))
    assert (report.debtors, report.owed, report.creditors, report.overpaid) == (1, D("2731.50"), 1, D("281.70"))


def test_verify_notices_where_reports_and_books_part(sold, english):
    with guards_lifted():
        InvoiceLine.objects.filter(invoice=sold[0], charge="gas").update(net=D("2200.01"))
        Entry.objects.filter(document=sold[1].number).update(amount=1)
    found = "\n".join(faults())
    assert "Sales register, 02.2026, 23%" in found
    assert "Sales by group, 02.2026" in found
    assert "in the ledger" in found


@pytest.mark.parametrize(
    ("path", "total"), [("register", "5449.8"), ("groups", "4430.73"), ("excise", "10.7"), ("receivables", "5449.8")]
)
def test_each_report_shows_and_exports_its_total(sold, reader_client, path, total):
    assert f"{D(total):,.2f}".replace(",", "\u00a0").replace(".", ",") in reader_client.get(f"/reports/{path}/").text
    response = reader_client.get(f"/reports/{path}/?export=xlsx")
    rows = list(load_workbook(io.BytesIO(b"".join(response.streaming_content))).worksheets[0].values)
    assert str(rows[-1][-1]) == total


def test_a_bad_period_is_explained(english, reader_client):
    assert "before the start" in reader_client.get("/reports/groups/?first=05.2026&last=01.2026&export=xlsx").text


def test_the_dashboards_sums_join_kept_invoices_to_the_latest(db, monkeypatch):
    monkeypatch.setattr(scope, "_WORTH_KEEPING", 2)
    supply = firm.supply(firm.simple_seller())
    for month, through in enumerate(["2025-01-31", "2025-02-28", "2025-03-31"], 1):
        firm.bill(supply, through, 100 * month)
        assert monthly_net(period=MARCH) == {MARCH.first: 230 * month}
        scope.keep_next_piece()
