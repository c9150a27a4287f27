from decimal import Decimal

import pytest
from django.urls import reverse

from customers.metering.models import Reading
from customers.models import Customer
from invoicing.ledger.selectors import balance
from invoicing.models import Invoice, Run
from tests import firm


@pytest.fixture
def invoice(db):
    return firm.bill(firm.supply(firm.simple_seller()), "2025-01-31", 310)


@pytest.fixture
def supply(invoice):
    return invoice.contract.supplies.get()


def test_a_clerk_replaces_a_reading_and_issues_the_correction(english, page, log_in, clerk, supply):
    log_in(clerk)
    page.goto(reverse("customers:reading_replace", args=[Reading.objects.get(value=310).pk]))
    page.locator("[name=value]").fill("210")
    page.locator("[name=reason]").fill("Pomyłka odczytującego")
    page.get_by_role("button", name="Save").click()
    page.get_by_label("I have checked this").check()
    page.get_by_role("button", name="Save").click()
    page.get_by_label("Reason for the correction").fill("Błędny odczyt")
    # 100 m³ x 11 x 0.20 = 220.00, and 270.60 with VAT.
    assert "-270,60" in page.locator("tfoot").inner_text()
    page.get_by_role("button", name="Issue the corrections").click()
    page.get_by_role("heading", name="KOR/GAZ/").wait_for()
    assert balance(supply.contract_id) == Decimal("580.56")
    assert page.request.get(reverse("invoice-pdf", args=[Invoice.objects.latest("pk").pk])).body().startswith(b"%PDF")


def test_corrections_are_not_issued_from_a_stale_preview(english, clerk_client, supply):
    url = reverse("invoicing:rebill", args=[supply.contract_id])
    firm.read(supply, "2025-01-31", 300, replacing=True)
    seen = clerk_client.get(url).context["version"]
    firm.read(supply, "2025-01-31", 200, replacing=True)
    assert "Someone else changed" in clerk_client.post(url, {"reason": "Odczyt", "version": seen}).text
    assert Invoice.objects.count() == 1


def test_a_review_lists_differences_before_it_issues(clerk_client, supply, django_capture_on_commit_callbacks):
    firm.calorific("2025-01", 1, "10")
    with django_capture_on_commit_callbacks(execute=True):
        started = clerk_client.post(reverse("invoicing:review_start"), {"reason": "Ciepło spalania"})
    assert "-62,00" in clerk_client.get(started.url).text
    assert Invoice.objects.count() == 1
    with django_capture_on_commit_callbacks(execute=True):
        clerk_client.post(reverse("invoicing:review_issue", args=[Run.objects.get().pk]))
    assert Invoice.objects.values_list("net", "reason").get(kind="correction") == (-62, "Ciepło spalania")


def test_the_buyer_is_corrected_and_the_invoice_reversed(clerk_client, invoice):
    Customer.objects.update(name="Nowe Nazwisko")
    for name in ("correct_buyer", "reverse"):
        clerk_client.post(reverse(f"invoicing:{name}", args=[invoice.pk]), {"reason": "Omyłka"})
    issued = invoice.corrections.order_by("pk").values_list("purpose", "buyer_name", "gross")
    assert list(issued) == [("buyer", "Nowe Nazwisko", 0), ("reversal", "Nowe Nazwisko", -invoice.gross)]


def test_an_estimate_is_proposed_and_entered(clerk_client, supply):
    url = reverse("invoicing:estimate", args=[supply.pk], query={"day": "28.02.2025"})
    assert clerk_client.get(url).context["form"]["meter-G1"].initial == 590
    clerk_client.post(url, {"meter-G1": "590"})
    assert Reading.objects.values_list("value", "method").get(kind="estimated") == (590, "daily_mean")


def test_a_broken_meter_leads_to_the_correction_of_billed_days(clerk_client, supply):
    firm.read(supply, "2025-02-28", 310, "removal")
    firm.bill(supply, "2025-02-28")
    form = {"last_correct": Reading.objects.get(day="2025-01-31").pk, "reason": "Gazomierz stał"}
    done = clerk_client.post(reverse("invoicing:broken_meter", args=[supply.pk]), form)
    assert done.url == reverse("invoicing:rebill", args=[supply.contract_id])
    assert Reading.objects.current().values_list("value", "kind").get(day="2025-02-28") == (590, "removal")
