"""100 m³ of group W are 1100 kWh: 220.00 for gas and 10.00 a month, so 230.00 net and 52.90 VAT."""

import io
import json
import zipfile
from collections import Counter
from datetime import date
from decimal import Decimal

import pytest
from django.core.management import call_command
from django.urls import reverse
from django.utils import timezone
from lxml import etree

from customers.models import MeteringPoint, Supply
from gasbilling.common import storage
from gasbilling.common.errors import NeedsConfirmation, Refusal
from gasbilling.common.models import JobState
from invoicing.audit import keeping
from invoicing.audit.examining import audit
from invoicing.audit.models import OperatorPoint
from invoicing.balances.services import enter_payment, reverse_entry
from invoicing.closing import bad_debts, excise, journal, services, tasks, verification
from invoicing.closing.models import AccruedPoint, Month
from invoicing.corrections.services import reverse_invoice
from invoicing.reports.jpk.writer import write_jpk
from tests import firm

pytestmark = pytest.mark.usefixtures("english")

JANUARY, FEBRUARY, MARCH = (date(2026, n, 1) for n in (1, 2, 3))
NIP = "5260250995"


@pytest.fixture
def seller(db):
    return firm.simple_seller(tax_office="1471", email="biuro@example.org")


def printed(*arguments):
    call_command(*arguments, stdout=(out := io.StringIO()), stderr=io.StringIO())
    return json.loads(out.getvalue())


def accrued(month="2026-01"):
    return [(row["kwh"], row["net"], row["estimated"]) for row in printed("accrue", "--month", month)]


def pay(supply, amount, day):
    return enter_payment(contract=supply.contract, amount=Decimal(amount), day=firm.day(day), today=date.max, user=None)


def close(seller, month, confirmed=True):
    services.start_accrual(seller=seller, first_day=month, today=date.max)
    tasks.work(JobState())
    services.close_month(
        seller=seller, first_day=month, now=timezone.now().replace(year=2030), user=None, confirmed=confirmed
    )
    tasks.work(JobState())
    return Month.objects.get(first_day=month)


def sums(seller, month):
    found = Counter()
    for posting in journal.postings(seller.pk, month):
        found[posting.purpose] += posting.amount
    return {purpose: str(amount) for purpose, amount in found.items() if amount}


def test_the_accrual_is_what_no_invoice_held_at_the_month_s_end(seller):
    supply = firm.supply(seller, "2026-01-01")
    invoice = firm.bill(supply, "2026-01-31", 100, today="2026-02-03")
    assert accrued() == [("1100", "230.00", False)]
    firm.read(supply, "2026-02-28", 150)
    reverse_invoice(invoice=invoice, reason="x", today=firm.TODAY, user=None)
    assert accrued("2026-02") == [("550", "120.00", False)]


def test_without_a_reading_it_is_shared_or_estimated_and_never_zero(seller):
    shared, estimated, unknown = (firm.supply(seller, "2026-01-01") for _ in range(3))
    firm.read(shared, "2026-02-09", 400)
    firm.read(estimated, "2026-01-10", 10)
    assert accrued() == [("3410", "692.00", True), ("341", "78.20", True), (None, None, False)]
    with pytest.raises(NeedsConfirmation, match="cannot rate: 1"):
        close(seller, JANUARY, confirmed=False)
    firm.bill(shared, "2026-02-09")
    tasks.compare_with_invoices(list(AccruedPoint.objects.values_list("pk", flat=True)))
    # 880.00 x 31/40 for gas, and 20.00 x 31/59 of two months' subscription.
    assert AccruedPoint.objects.get(supply=shared).billed == Decimal("692.51")
    assert AccruedPoint.objects.get(supply=unknown).billed is None


def test_what_comes_late_is_booked_in_the_open_month(seller, administrator_client):
    supply = firm.supply(seller, "2026-01-01")
    invoice = firm.bill(supply, "2026-01-31", 100, today="2026-02-03")
    close(seller, JANUARY)
    firm.read(supply, "2026-02-28", 100)
    month = close(seller, FEBRUARY)
    before = printed("export_journal", "--seller", "gaz", "--month", "2026-02")
    assert sums(seller, FEBRUARY) == {
        "receivables": "282.90",
        "vat": "-52.90",
        "subscription": "-10.00",
        "accrued": "-220.00",
    }
    pay(supply, "100", "2026-02-10")
    reverse_invoice(invoice=invoice, reason="x", today=firm.TODAY, user=None)
    assert printed("export_journal", "--seller", "gaz", "--month", "2026-02") == before
    assert sums(seller, MARCH)["receivables"] == "-382.90"
    content = administrator_client.get(f"{month.get_absolute_url()}&export=zip").getvalue()
    assert content == storage.read(month.archive)
    assert json.loads(zipfile.ZipFile(io.BytesIO(content)).read("dziennik.json")) == before
    assert list(verification.journals()) == []
    with pytest.raises(Refusal, match="latest closed"):
        services.reopen_month(month=Month.objects.get(first_day=JANUARY), reason="x", user=None)
    administrator_client.post(f"{reverse('month-reopen')}?seller={seller.pk}&month=02.2026", {"reason": "late"})
    assert sums(seller, FEBRUARY)["receivables"] == "182.90"
    assert list(verification.journals()) == []


def test_months_close_in_order(seller):
    close(seller, JANUARY)
    with pytest.raises(Refusal, match=r"02\.2026 first"):
        close(seller, MARCH)


def jpk_rows(seller, month):
    root = etree.parse(write_jpk(seller=seller, month=month, now=timezone.now()))
    return [{etree.QName(field).localname: field.text for field in row} for row in root.iter("{*}SprzedazWiersz")]


def test_bad_debt_relief_follows_the_payments(seller):
    """The example of the rules: 1230.00 due on 2026-10-15."""
    supply = firm.supply(seller, "2026-09-01", nip=NIP)
    invoice, month = firm.bill(supply, "2026-09-30", 450, today="2026-10-01"), date(2027, 1, 1)
    assert not list(bad_debts.candidates([supply.contract_id], date(2026, 12, 1)))
    confirm = {"invoice_ids": [invoice.pk], "month": month, "ground": "vat_payer", "user": None}
    bad_debts.confirm(**confirm, today=date(2027, 2, 5))
    (row,) = jpk_rows(seller, month)
    assert (row["K_19"], row["K_20"], row["TerminPlatnosci"]) == ("-1000.00", "-230.00", "2026-10-15")
    with pytest.raises(Refusal, match="does not qualify"):
        bad_debts.confirm(**confirm, today=date(2027, 2, 5))
    payment = pay(supply, "615", "2027-02-10")
    (row,) = jpk_rows(seller, date(2027, 2, 1))
    assert (row["K_19"], row["K_20"], row["DataZaplaty"]) == ("500.00", "115.00", "2027-02-10")
    reverse_entry(entry=payment, reason="returned", today=date(2027, 2, 12), user=None)
    assert [row["K_20"] for row in jpk_rows(seller, date(2027, 2, 1))] == ["115.00", "-115.00"]
    assert list(verification.journals()) == []


def test_excise_goes_by_the_payment_term_and_the_kind_of_gas(seller):
    supply = firm.supply(seller, "2026-01-01", nip=NIP, heating_share=50)
    MeteringPoint.objects.update(gas_kind="Lw")
    firm.bill(supply, "2026-01-31", 2000, today="2026-02-20")
    assert excise.return_rows(seller.pk, FEBRUARY) == []
    exempt, heating = excise.return_rows(seller.pk, MARCH)
    assert (exempt[2:5], heating[3:]) == (
        ["no ground on record", 1000, 27],
        [1000, 27, Decimal("1.38"), Decimal("37.26")],
    )
    assert list(excise.owing_statements(firm.TODAY)) == [supply]
    Supply.objects.update(excise_ground="education")
    small, large = (firm.supply(seller, "2026-01-01") for _ in range(2))
    firm.bill(small, "2026-01-31", 8000), firm.bill(large, "2026-01-31", 8001)
    assert list(excise.owing_statements(firm.TODAY)) == [large]


def test_the_operator_s_invoice_is_compared_with_ours(seller, tmp_path, clerk_client):
    operator = firm.issuer("siec")
    firm.tariff(operator, "2024-01-01", {"D": {"distribution_variable": "5", "distribution_monthly": "20"}})
    same, other = (firm.supply(seller, "2026-01-01", operator=operator, operator_group="D") for _ in range(2))
    firm.bill(same, "2026-02-28", 100), firm.bill(other, "2026-02-28", 100)
    rows = [f"{same};01.01.2026;31.01.2026;60;660;53,00", f"{same};01.02.2026;28.02.2026;40;440;42,00"]
    rows += [f"{other};01.01.2026;28.02.2026;120;1320;106,00", "PL404;01.01.2026;31.01.2026;0;0;20,00"]
    (tmp_path / "psg.csv").write_text("\n".join(["PPG;Od;Do;Zużycie [m3];Energia [kWh];Netto", *rows]), "cp1250")
    for _ in range(2):
        call_command("import_operator_invoice", tmp_path / "psg.csv", verbosity=0)
    expected = [("operator_differs", 11), ("operator_unbilled", 20)]
    assert sorted((each.code, each.amount) for each in audit(today=firm.TODAY)) == expected
    keeping.refresh_operator(list(OperatorPoint.objects.values_list("pk", flat=True)), today=firm.TODAY)
    keeping.refresh([other.contract_id], today=firm.TODAY)
    assert "120 / 100" in clerk_client.get(reverse("audit-list")).text
    point = OperatorPoint.objects.get(ppg="PL404")
    clerk_client.post(reverse("operator-point", args=[point.pk]), {"lines": [point.lines.get().pk]})
    assert [each.code for each in keeping.open_findings()] == ["operator_differs"]


def test_a_leaver_shows_until_the_final_invoice(seller, reader_client):
    firm.supply(seller, "2026-01-01", supply_to=timezone.localdate().replace(day=1) - date.resolution)
    assert f">{42 - timezone.localdate().day}<" in "".join(reader_client.get(reverse("leaver-list")).text.split())
