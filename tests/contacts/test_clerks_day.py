"""Group W costs 20 gr/kWh and 10 zł a month, and a m³ has 11 kWh."""

import io
import zipfile
from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from customers.contacts.models import Remark
from customers.contacts.services import discard_files
from customers.models import Customer
from gasbilling.common.errors import Refusal
from gasbilling.common.models import StoredFile
from gasbilling.site.privacy.exporting import write_export
from gasbilling.site.views.search import search
from invoicing.balances.services import enter_opening_balance, enter_payment
from invoicing.delivery.models import Letter
from invoicing.delivery.sending import send_due_letters
from invoicing.documents import wording
from invoicing.documents.comparison import comparisons
from invoicing.models import Invoice, Note
from invoicing.payments.letters import issue_letters
from invoicing.runs import rises, services
from invoicing.runs.selectors import progress
from invoicing.runs.working import finish_run
from tests import firm
from tests.payments.books import load_file

pytestmark = pytest.mark.usefixtures("english")

WHO = {"today": firm.TODAY, "user": None}
PAYER = "61109010140000071219812874"


@pytest.fixture
def supply(db):
    return firm.supply(firm.simple_seller(), "2026-01-01")


def found(text):
    return [hit.label for group in search(text) for hit in group.hits]


@pytest.mark.parametrize("typed", ["601234567", "+48 601 234 567", "(0048) 60-12-34-567", "Ewa@Example.org"])
def test_search_finds_a_phone_and_an_email(supply, typed):
    customer = supply.contract.customer
    customer.phone, customer.email = "+48 601-234-567", "ewa@example.org"
    customer.save()
    assert found(typed) == [customer.name]


def test_search_finds_a_payer_s_account_and_a_former_number(supply):
    contract = supply.contract
    enter_opening_balance(contract=contract, amount=Decimal(9), day=date(2026, 1, 1), reference="77/G/25", **WHO)
    row = f"date,amount,title,payer_account\n2026-02-02,9.00,umowa {contract},{PAYER}"
    load_file(row.encode(), seller=contract.seller)
    assert found("PL61 1090 1014 0000 0712 1981 2874") == found("77 g 25") == [contract.number]


def test_the_parts_of_a_difference(supply):
    firm.bill(supply, "2026-01-31", 310)
    firm.calorific("2026-02", 1, "11.500")
    firm.tariff(supply.contract.seller, "2026-02-01", {"W": {"price_exempt": "22", "subscription": "12"}})
    previous, last_year = comparisons(firm.bill(supply, "2026-02-28", 730))
    # 682.00 for 310 m³; 616.00 for 28 days; 924.00 for 420 m³; 966.00 at 11.5; 1062.60 at 22 gr.
    assert [str(part) for part in previous[2:7]] == ["-66.00", "308.00", "42.00", "96.60", "2.00"]
    assert sum(previous[2:]) == previous.total and last_year is None


def test_invoices_are_filtered_by_payment(supply, reader_client):
    first, second = firm.bill(supply, "2026-01-31", 100), firm.bill(supply, "2026-02-28", 200)
    enter_payment(contract=supply.contract, amount=first.gross, day=firm.TODAY, **WHO)
    paid, overdue = (reader_client.get(reverse("invoice-list"), {"payment": s}).text for s in ("paid", "overdue"))
    assert [each.number in page for page in (paid, overdue) for each in (first, second)] == [True, False, False, True]


def test_a_remark_with_a_file_and_a_follow_up(supply, clerk_client):
    customer, upload = supply.contract.customer, SimpleUploadedFile("x.html", b"<script>")
    clerk_client.post(
        reverse("remark-add", args=[customer.pk]), {"text": "<b>", "follow_up_on": "1.1.2026", "upload": upload}
    )
    assert "&lt;b&gt;" in clerk_client.get(reverse("follow-up-list")).text
    file = clerk_client.get(reverse("remark-file", args=[Remark.objects.get().pk]))
    assert file["Content-Type"] == "application/octet-stream" and "attachment" in file["Content-Disposition"]
    write_export(export := io.BytesIO(), customer=customer, today=firm.TODAY)
    assert any(name.endswith("x.html") for name in zipfile.ZipFile(export).namelist())
    discard_files(Remark.objects.all())
    assert not StoredFile.objects.exists()


def test_merging_keeps_documents_and_the_old_number(supply, clerk_client):
    other = firm.supply(supply.contract.seller, "2026-01-01")
    invoice, kept, gone = firm.bill(other, "2026-01-31", 100), supply.contract.customer, other.contract.customer
    clerk_client.post(reverse("customer-merge", args=[kept.pk]), {"duplicate": gone.pk, "confirmed": "on"})
    assert list(Customer.objects.all()) == [kept] and kept.contracts.count() == 2
    assert Invoice.objects.get().buyer_name == gone.name and kept.name in found(gone.number)
    assert invoice.number in clerk_client.get(reverse("customer-timeline", args=[kept.pk])).text


def test_a_preview_lists_its_invoices_and_some_are_left_out(supply, clerk_client):
    other = firm.supply(supply.contract.seller, "2026-01-01")
    firm.bill(supply, "2026-01-31", 100, today="2026-02-02")
    firm.read(supply, "2026-02-28", 250), firm.read(other, "2026-01-31", 100)
    run = finish_run(services.start_run(through=date(2026, 2, 28), **WHO).pk)
    known, new = run.previewed.order_by("contract")
    assert (known.change, new.is_first) == (Decimal("135.30"), True)
    assert "not an invoice" in clerk_client.get(reverse("run-draft", args=[new.pk])).text
    clerk_client.post(reverse("run-leave-out", args=[run.pk]), {"ids": [new.pk]})
    assert progress(run, now=timezone.now()).gross == known.gross
    with pytest.raises(Refusal, match="older than its readings"):
        services.start_issuing(run=run, issue_date=date(2026, 2, 27), today=firm.TODAY)
    services.start_issuing(run=run, issue_date=date(2026, 2, 28), today=firm.TODAY)
    finish_run(run.pk)
    assert [(each.contract, each.issue_date) for each in run.invoices.all()] == [(supply.contract, date(2026, 2, 28))]


def test_letters_go_by_email_in_the_seller_s_words_and_the_notice_on_paper(supply, settings, mailoutbox):
    settings.EMAIL_CONFIGURED = True
    firm.bill(supply, "2026-01-31", 100)
    Customer.objects.update(email="ewa@example.org", email_consent=True)
    with pytest.raises(Refusal, match="no placeholder"):
        wording.save_wording(letter="reminder", text="{termin.__class__}", user=None)
    wording.save_wording(letter="reminder", text="Prosimy do {termin}.", user=None)
    late = {"contract_ids": [supply.contract_id], "today": date(2026, 5, 4), "user": None}
    (reminder,), _notice = issue_letters(kind="reminder", **late), issue_letters(kind="notice", **late)
    assert reminder.content["paragraphs"] == ["Prosimy do 11.05.2026."]
    for _ in range(2):
        send_due_letters(list(Letter.objects.values_list("pk", flat=True)))
    assert [each.subject for each in mailoutbox] == [f"Upomnienie nr {reminder.number}"]
    assert Letter.objects.get().state == "sent"


def test_each_customer_is_told_of_a_rise_once(supply):
    seller = supply.contract.seller
    firm.supply(seller, "2026-01-01", supply_to="2026-02-28")
    tariff = firm.tariff(seller, "2026-03-01", {"W": {"price_exempt": "21"}})
    for _ in range(2):
        rises.notify(tariff=tariff, contract_ids=list(seller.contracts.values_list("pk", flat=True)), **WHO)
    assert Note.objects.get().content["paragraphs"][1] == "Paliwo gazowe (bez akcyzy), grupa W: z 0,20 na 0,21 zł/kWh"
    assert not rises.not_told(tariff)
