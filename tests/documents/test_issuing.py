import json
from datetime import UTC, date, datetime
from decimal import Decimal
from io import StringIO
from unittest import mock

import pytest
from django.core.management import CommandError, call_command
from django.db import DatabaseError, connection, transaction

from customers.models import Customer
from gasbilling.common.db_guards import guards_lifted
from gasbilling.common.errors import Refusal
from invoicing.documents.explanations import explain_line, explain_section
from invoicing.documents.frozen import load_document
from invoicing.documents.issuing import issue
from invoicing.drafting.preparing import prepare
from invoicing.ledger import services as ledger
from invoicing.ledger.models import Entry
from invoicing.models import Invoice, InvoiceLine, Section
from tariffs.models import Tariff, TariffGroup
from tests import firm

pytestmark = pytest.mark.django_db


@pytest.fixture
def supply():
    return firm.supply(firm.simple_seller())


def output(*arguments):
    out = StringIO()
    call_command(*arguments, stdout=out, stderr=StringIO())
    return out.getvalue()


def test_an_invoice_is_posted_and_the_next_one_carries_the_balance(supply):
    first = firm.bill(supply, "2025-01-31", 100)
    assert (first.net, first.vat, first.gross) == (230, Decimal("52.90"), Decimal("282.90"))
    assert (first.number, first.due_date) == ("FV/GAZ/2026/000001", date(2026, 3, 16))
    ledger.post(contract=supply.contract, kind="payment", amount=Decimal(-300), day=firm.TODAY, user=None)
    second = load_document(firm.bill(supply, "2025-02-28", 150))
    assert (second.invoice.gross, second.invoice.carried_balance) == (Decimal("147.60"), Decimal("-17.10"))
    assert second.amount_due == Decimal("130.50")
    assert json.loads(output("export_accounts")) == [{"contract": supply.contract.number, "balance": "130.50"}]


def test_each_seller_and_year_counts_from_one(supply):
    other = firm.supply(firm.simple_seller(code="gazownia"))
    numbers = [
        firm.bill(supply, "2025-01-31", 1, today="2025-12-31").number,
        firm.bill(other, "2025-01-31", 1, today="2025-12-31").number,
        firm.bill(supply, "2025-02-28", 2, today="2025-12-31").number,
        firm.bill(supply, "2025-03-31", 3, today="2026-01-01").number,
    ]
    assert numbers == ["FV/GAZ/2025/000001", "FV/GAZ2/2025/000001", "FV/GAZ/2025/000002", "FV/GAZ/2026/000001"]
    with pytest.raises(Refusal):
        firm.bill(supply, "2025-04-30", 4, today="2025-12-31")


def test_the_year_is_warsaws(supply):
    firm.read(supply, "2025-01-31", 10)
    with mock.patch("django.utils.timezone.now", return_value=datetime(2026, 12, 31, 23, 30, tzinfo=UTC)):
        output("bill", "--through", "2025-01-31")
    invoice = Invoice.objects.get()
    assert (invoice.number, invoice.issue_date) == ("FV/GAZ/2027/000001", date(2027, 1, 1))


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE invoicing_invoice SET buyer_name = 'x'",
        "UPDATE invoicing_invoiceline SET quantity = 1",
        "UPDATE invoicing_section SET volume = 1",
        "UPDATE invoicing_section SET volume = 1, superseded_by_id = invoice_id",
        "UPDATE ledger_entry SET amount = 1",
        "DELETE FROM invoicing_invoice",
        "DELETE FROM invoicing_invoiceline",
        "DELETE FROM invoicing_section",
        "DELETE FROM ledger_entry",
    ],
)
def test_the_database_refuses_changes_to_what_was_issued(supply, statement):
    firm.bill(supply, "2025-01-31", 100)
    with pytest.raises(DatabaseError, match="is frozen"), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement)


def test_the_database_refuses_a_further_line(supply):
    line = firm.bill(supply, "2025-01-31", 100).lines.last()
    line.pk, line.position = None, 3
    with pytest.raises(DatabaseError, match="is complete"), transaction.atomic():
        line.save()


def test_the_database_refuses_to_bill_a_day_twice(supply):
    firm.read(supply, "2025-02-28", 150)
    stale = prepare([supply.contract_id], through=date(2025, 2, 28))[0].draft
    firm.bill(supply, "2025-01-01", 1)
    with pytest.raises(DatabaseError, match=r"already billed|day_billed_once"):
        issue([stale], today=firm.TODAY, user=None)
    assert firm.bill(supply, "2025-02-28").sequence == 2


def test_later_edits_change_no_invoice(supply):
    invoice = firm.bill(supply, "2025-01-31", 100)
    before = load_document(Invoice.objects.get())
    assert Tariff.objects.get().billed_from
    Customer.objects.update(name="Ktoś Inny")
    TariffGroup.objects.update(price_exempt=Decimal(99))
    assert load_document(Invoice.objects.get(pk=invoice.pk)) == before


def test_every_figure_is_explained(english):
    seller = firm.simple_seller()
    firm.tariff(seller, "2025-01-11", {"W": {"price_exempt": "30", "price_heating": "30.39", "subscription": "12"}})
    document = load_document(firm.bill(firm.supply(seller, heating_share=Decimal(30)), "2025-01-31", 100))

    def text(steps):
        return " | ".join(step.text for step in steps).replace("\u00a0", " ")

    assert text(explain_section(document.sections[0])) == (
        "100 − 0 = 100 m³ | 11,000 kWh/m³: the mean of the monthly values (01.2025: 11,000 kWh/m³)"
        " | 100 m³ × 11,000 = 1 100 kWh"
    )
    heating = text(explain_line(document.lines[3]))
    assert "1 100 − 352 = 748 kWh | 748 × 30% = 224 kWh | Taryfa od 2025-01-11 of Gaz Testowy" in heating
    assert heating.endswith("224 × 0,0039 zł = 0,87 zł | 224 kWh × 0,3039 zł = 68,07 zł")
    assert "21/31 (01.2025) = 0,6774" in text(explain_line(document.lines[5]))


def test_an_invoice_compares_with_the_year_before(supply):
    firm.bill(supply, "2025-01-31", 100)
    firm.bill(supply, "2025-12-31", 900)
    (section,) = load_document(firm.bill(supply, "2026-01-31", 1020)).sections
    assert (section.year_before_volume, section.year_before_energy) == (100, 1100)
    assert (section.monthly_volumes[date(2025, 1, 1)], section.monthly_volumes[date(2026, 1, 1)]) == (100, 120)


@pytest.mark.parametrize(
    ("damage", "fault"),
    [
        (lambda: InvoiceLine.objects.filter(position=1).update(net=Decimal(1)), "does not multiply out"),
        (lambda: Invoice.objects.filter(sequence=3).update(sequence=4), "gap in the numbers"),
        (lambda: Entry.objects.update(amount=Decimal(1)), "not in its contract's account"),
        (lambda: Section.objects.filter(first_day="2025-02-01").update(first_day="2025-02-02"), "were skipped"),
    ],
)
def test_verify_notices_damage(transactional_db, english, supply, damage, fault):
    for month, value in (("01-31", 10), ("02-28", 20), ("03-31", 30)):
        firm.bill(supply, f"2025-{month}", value)
    assert output("verify") == "No faults found.\n"
    with guards_lifted():
        damage()
    out = StringIO()
    with pytest.raises(CommandError):
        call_command("verify", stdout=out)
    assert fault in out.getvalue()
