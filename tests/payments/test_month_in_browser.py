"""The demonstration firm's month, from the bill run to the accountant's register."""

import socket
from decimal import Decimal
from email import message_from_bytes

import pytest
from aiosmtpd.controller import Controller
from django.utils import timezone
from openpyxl import load_workbook

from gasbilling.common.verification import all_checks
from gasbilling.site.demo.loading import load_demo
from invoicing.ledger.selectors import balance
from invoicing.models import Invoice, Note
from tariffs.models import Issuer
from tests.payments.bank_files import Transfer, mt940


@pytest.fixture
def inbox(settings):
    received = []

    class Keeper:
        async def handle_DATA(self, server, session, envelope):
            received.append(message_from_bytes(envelope.content))
            return "250 OK"

    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    server = Controller(Keeper(), hostname="127.0.0.1", port=port)
    server.start()
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", port
    yield received
    server.stop()


def follow(page, name):
    page.locator("main").get_by_role("link", name=name, exact=True).first.click()


def press(page, name):
    page.locator("main").get_by_role("button", name=name, exact=True).first.click()


def open_from_menu(page, section, item):
    menu = page.locator("details", has=page.locator("summary", has_text=section)).first
    if menu.get_attribute("open") is None:
        menu.locator("summary").click()
    menu.get_by_role("link", name=item, exact=True).click()


def test_a_month_of_the_demo_firm(english, page, log_in, clerk, inbox, settings):
    today = timezone.localdate()
    load_demo(today=today)
    settings.EMAIL_CONFIGURED = True
    seller, last_old = Issuer.objects.get(code="ignitis"), Invoice.objects.latest("pk").pk
    log_in(clerk)

    page.goto("/runs/new/")
    page.get_by_label("Readings through").fill(str(today))
    page.get_by_label("Seller").select_option(str(seller.pk))
    press(page, "Show the preview")
    follow(page, "Issue the invoices")
    press(page, "Issue the invoices")
    invoices = list(Invoice.objects.filter(pk__gt=last_old).order_by("pk"))

    open_from_menu(page, "Billing", "Invoices by e-mail")
    by_email = [each for each in invoices if each.contract.customer.email_consent]
    page.get_by_role("link", name=by_email[0].number).wait_for()
    assert sorted(message["To"] for message in inbox) == sorted(each.contract.customer.email for each in by_email)

    named, unnamed, *_others = (each for each in invoices if each.gross and not each.carried_balance)
    owed = [balance(each.contract_id) - each.gross for each in (named, unnamed)]
    statement = mt940(
        Transfer(str(named.gross), f"Zapłata za gaz, faktura {named.number.lower()}", day=today),
        Transfer(str(unnamed.gross), "za gaz", day=today, account="07102010260000000000000002"),
        account=seller.bank_account,
        encoding="cp1250",
    )
    open_from_menu(page, "Payments", "Bank statements")
    follow(page, "Load a statement")
    page.get_by_label("File").set_input_files({"name": "wyciag.sta", "mimeType": "text/plain", "buffer": statement})
    press(page, "Load and book")
    page.get_by_text("Booked: 1. To be matched: 1.").wait_for()

    follow(page, "Match the payments")
    page.get_by_role("row").filter(has_text="ŻÓŁTA ŁÓDŹ").get_by_role("link", name="Match").click()
    page.get_by_role("row").filter(has_text=unnamed.number).get_by_role("button", name="Book here").wait_for()
    follow(page, "Choose a contract or split")
    page.get_by_label("Contract").first.fill(unnamed.contract.number)
    page.get_by_role("option", name=unnamed.contract.number).click()
    debt = unnamed.contract.entries.get(document=unnamed.number)
    page.get_by_label("Settles first").first.select_option(str(debt.pk))
    press(page, "Book")
    page.get_by_text("The payment has been booked.").wait_for()
    assert [balance(each.contract_id) for each in (named, unnamed)] == owed

    open_from_menu(page, "Payments", "Debtors")
    page.get_by_role("row").filter(has_text="GP/007").get_by_role("link").click()
    follow(page, "Issue a reminder")
    press(page, "Issue")
    reminder = Note.objects.get(kind="reminder", contract__number="GP/007")
    page.get_by_role("heading", name=reminder.number).wait_for()
    assert page.request.get(page.locator("main a[href*='pdf']").first.get_attribute("href")).body().startswith(b"%PDF")

    open_from_menu(page, "Reports", "Sales register")
    with page.expect_download() as download:
        follow(page, "Download XLSX")
    with download.value.path().open("rb") as file:
        _header, *rows, total = load_workbook(file).worksheets[0].values
    this_month = Invoice.objects.filter(issue_date__gte=today.replace(day=1))
    assert {row[0] for row in rows} == {each.number for each in this_month} >= {each.number for each in invoices}
    assert Decimal(str(total[-1])) == sum(each.gross for each in this_month)
    assert [fault for check in all_checks() for fault in check()] == []
