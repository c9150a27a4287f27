"""In Chromium, on a real server with its own worker: from an empty folder to a downloaded invoice."""

import re

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from tests import browser
from tests.conftest import PASSWORD
from tests.installation import Installation

ADDRESS = {"street": "ul. Łąkowa 1", "postcode": "90001", "city": "Łódź"}


@pytest.fixture
def installation(tmp_path):
    return Installation(tmp_path / "data")


@pytest.fixture
def tab(chromium, installation):
    """Opened at the address that the server printed."""
    with installation.serving("--port", 0, "--workers", 1) as (_, banner):
        page = chromium.new_page()
        page.set_default_timeout(40_000)
        errors = browser.watch_for_errors(page)
        page.goto(re.search(r"http\S+/setup/\S+", banner)[0])
        yield page
        page.close()
    assert not errors


def fill(tab, values, prefix=""):
    for name, value in values.items():
        tab.fill(f'main [name="{prefix}{name}"]', value)


def press(tab, name):
    with tab.expect_navigation():
        tab.get_by_role("button", name=name, exact=True).click()
    expect(tab.locator(".is-invalid, .alert-danger")).to_have_count(0)


def take_next_step(tab, title):
    tab.locator(".sidebar").get_by_role("link", name="Dashboard").click()
    step = tab.locator("[aria-current=step]")
    expect(step).to_contain_text(title)
    with tab.expect_navigation():
        step.locator(".btn-primary").click()


def test_the_checklist_leads_to_the_first_invoice(tab, installation):
    press(tab, "English")
    fill(tab, {"username": "anna", "password1": PASSWORD, "password2": PASSWORD})
    press(tab, "Add and log in")

    take_next_step(tab, "Enter the seller")
    fill(tab, ADDRESS | {"name": "Gaz Próbny sp. z o.o.", "code": "gaz", "nip": "PL 999-400-00-11"})
    fill(tab, {"bank_account": "95 1010 0000 0000 0000 0000 0001"})
    press(tab, "Save")

    take_next_step(tab, "Activate a tariff")
    tab.select_option("[name=issuer]", label="Gaz Próbny sp. z o.o.")
    fill(tab, {"name": "Taryfa nr 1", "valid_from": "01.01.2026"})
    fill(tab, {"code": "W-3", "price_exempt": "20,017", "subscription": "10,00"}, "groups-0-")
    press(tab, "Save as a draft")
    take_next_step(tab, "Activate a tariff")
    with tab.expect_navigation():
        tab.locator('main a[href$="/activate/"]').first.click()
    for box in tab.locator("#confirmed").all():
        box.check()
    press(tab, "Activate")

    take_next_step(tab, "Add customers")
    fill(tab, ADDRESS | {"name": "Żaneta Zmyślona"}, "customer-")
    fill(tab, {"ppg": "8018590365500000000012", "area": "A1", "supply_from": "01.01.2026"})
    fill(tab, {"serial": "G1", "value": "1 200"})
    tab.select_option("[name=group]", "W-3")
    press(tab, "Save")

    take_next_step(tab, "Enter calorific values")
    fill(tab, {"month": "01.2026"})
    press(tab, "Show")
    fill(tab, {"area": "A1", "2026-01": "11,094"}, "areas-0-")
    press(tab, "Save")

    take_next_step(tab, "Enter readings")
    tab.get_by_label("Date, G1").fill("31.01.2026")
    tab.get_by_label("Reading, G1").fill("1300")
    press(tab, "Save the readings")

    take_next_step(tab, "Issue the first invoices")
    press(tab, "Show the preview")
    tab.get_by_role("link", name="Issue the invoices").click()
    press(tab, "Issue the invoices")
    tab.get_by_role("link", name="Show the invoices").click()
    tab.get_by_role("link", name="FV/").click()
    with tab.expect_download() as download:
        tab.get_by_role("link", name="Open the PDF").click(modifiers=["Alt"])

    text = " ".join(PdfReader(download.value.path()).pages[0].extract_text().split())
    # 100 m³ × 11,094 is 1109 kWh, which at 20,017 gr is 221,99 zł. With 10 zł of abonament and 23% VAT: 285,35 zł.
    assert "285,35" in text
    assert "Żaneta Zmyślona" in text
    installation.manage("verify")
