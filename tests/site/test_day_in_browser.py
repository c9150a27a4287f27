"""A day in the demonstration firm: a phone call, a run, a rise and the month's closing, with axe on each page."""

import zipfile

from axe_playwright_python.sync_playwright import Axe
from django.urls import reverse
from django.utils import timezone

from customers.models import Contract
from gasbilling.common.verification import all_checks
from gasbilling.site.demo.loading import load_demo
from invoicing.models import Note, Run
from tariffs.models import Issuer, Tariff
from tests.payments.test_month_in_browser import follow, open_from_menu, press

KINDS_OF_PAGE = [
    *("/", "/customers/", "/customers/new/", "/contracts/1/", "/points/1/", "/invoices/", "/debtors/", "/audit/"),
    *("/reports/groups/", "/tariffs/1/", "/tariffs/new/", "/agreements/series/", "/notes/wording/"),
]


def test_a_day(english, page, log_in, administrator):
    today, faults = timezone.localdate(), []
    load_demo(today=today)
    contract = Contract.objects.get(number="GP/010")
    contract.customer.phone = "601 234 567"
    contract.customer.save()
    Issuer.objects.update(tax_office="1471", email="biuro@example.org")
    log_in(administrator)

    def look():
        page.wait_for_load_state("networkidle")
        for each in Axe().run(page).response["violations"]:
            if each["impact"] in ("serious", "critical"):
                faults.append((page.url, each["id"], each["nodes"][0]["html"][:120]))

    page.goto("/search/?q=%2B48601-234-567")
    look()
    follow(page, contract.customer.name)
    follow(page, "Remark or attachment")
    page.get_by_label("Remark").fill("Why is my bill so high?")
    look()
    press(page, "Save")
    page.get_by_text("Why is my bill so high?").wait_for()
    look()
    page.get_by_role("link", name=contract.invoices.filter(purpose="periodic").latest("pk").number).first.click()
    page.get_by_text("Against the previous invoice").wait_for()
    look()

    open_from_menu(page, "Reports", "Closing the month")
    press(page, "Work out the accrual")
    look()
    follow(page, "Close the month")
    press(page, "Confirm")
    page.get_by_label("I have checked this").check()
    press(page, "Confirm")
    with page.expect_download() as download:
        follow(page, "Download everything")
    assert {"dziennik.csv", "akcyza.xlsx", "JPK_V7M.xml"} <= set(zipfile.ZipFile(download.value.path()).namelist())

    page.goto("/runs/new/")
    press(page, "Show the preview")
    look()
    follow(page, "Show the invoices")
    page.get_by_role("checkbox").first.check()
    look()
    press(page, "Leave out the chosen")
    run = Run.objects.latest("pk")
    page.goto(reverse("run-issue", args=[run.pk]))
    press(page, "Issue the invoices")
    assert run.invoices.exists() and not run.invoices.filter(contract=run.previewed.get().contract).exists()

    page.goto(reverse("tariffs:activate", args=[Tariff.objects.get(status="draft").pk]))
    for box in page.get_by_label("I have checked this").all():
        box.check()
    press(page, "Activate")
    follow(page, "Prices rise, so the law demands a notice to each customer.")
    look()
    press(page, "Issue the notices")
    assert Note.objects.filter(kind="rise", contract=contract).count() == 1

    for path in [*KINDS_OF_PAGE, reverse("status"), reverse("import-readings"), reverse("customers:reading_grid")]:
        page.goto(path)
        look()
    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert faults == []
    assert [fault for check in all_checks() for fault in check()] == []
