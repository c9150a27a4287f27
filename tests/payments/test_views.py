import io
from decimal import Decimal as D

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from pypdf import PdfReader

from invoicing.ledger.selectors import balance
from invoicing.models import Note
from invoicing.payments import models
from tests.payments.bank_files import ACCOUNT, Transfer, mt940
from tests.payments.books import contract, invoice, load, pay, unpaid


@pytest.fixture
def anna(seller):
    return contract(seller)


def upload(client, content):
    return client.post("/bank/statements/load/", {"file": SimpleUploadedFile("wyciag", content)}, follow=True)


def parts(*rows):
    data = {"form-TOTAL_FORMS": len(rows), "form-INITIAL_FORMS": 0}
    return data | {f"form-{n}-{name}": value for n, row in enumerate(rows) for name, value in row.items()}


def test_a_refused_upload_says_why(seller, clerk_client):
    assert "does not reconcile" in upload(clerk_client, mt940(Transfer("1"), closing="2")).text
    assert "not a text file" in upload(clerk_client, bytes(range(256))).text


def test_a_tables_columns_are_mapped_once(anna, seller, clerk_client):
    def table(day):
        return f"Konto {ACCOUNT}\nKiedy;Ile;Za co\n{day}.12.2026;12,30;umowa {anna.number}\n".encode()

    page = upload(clerk_client, table("01"))
    assert "Za co" in page.text
    mapping = {"seller": seller.pk, "column_0": "date", "column_1": "amount", "column_2": "title"}
    assert "Booked: 1." in clerk_client.post(page.request["PATH_INFO"], mapping, follow=True).text
    assert "Booked: 1." in upload(clerk_client, table("02")).text
    assert (balance(anna.pk), models.WaitingTable.objects.count()) == (D("-24.60"), 0)


def test_a_payers_text_stays_text(seller, reader_client):
    transfer = load(Transfer("5", "<b>x</b>", name="=1+1"))
    for path in ("/bank/queue/", transfer.get_absolute_url(), transfer.statement.get_absolute_url()):
        assert "&lt;b&gt;x&lt;/b&gt;" in reader_client.get(path).text
    assert b"'=1+1" in b"".join(reader_client.get("/bank/transfers/?export=csv").streaming_content)
    assert reader_client.post(f"/bank/transfer/{transfer.pk}/dismiss/", {"remark": "x"}).status_code == 403


def test_a_split_gives_the_rest_to_the_row_without_an_amount(anna, seller, clerk_client):
    jan = contract(seller)
    older, newer = invoice(anna, 100), invoice(anna, 30, "2026-11-20")
    url = f"/bank/transfer/{load(Transfer('100')).pk}/book/"
    assert "add up to 30,00" in clerk_client.post(url, parts({"contract": anna.pk, "amount": "30"})).text
    named = {"contract": anna.pk, "settles": anna.entries.get(document=newer.number).pk, "amount": "30"}
    assert clerk_client.post(url, parts(named, {}, {"contract": jan.pk})).url == "/bank/queue/"
    assert (unpaid(anna), balance(jan.pk)) == ({older.number: 100}, -70)


def test_the_second_of_two_clerks_is_told_of_the_first(anna, seller, clerk_client):
    jan, transfer = contract(seller), load(Transfer("100"))
    seen = {"version": clerk_client.get(transfer.get_absolute_url()).context["version"]}
    url = f"/bank/transfer/{transfer.pk}/book/"
    clerk_client.post(url, parts({"contract": anna.pk}) | seen)
    assert "Someone else changed" in clerk_client.post(url, parts({"contract": jan.pk}) | seen).text
    assert (balance(anna.pk), balance(jan.pk)) == (-100, 0)


def test_a_clerk_chooses_the_reversed_payment_and_can_undo_that(anna, clerk_client):
    payment = load(Transfer("300", f"umowa {anna.number}"))
    reversal = load(Transfer("-100", "Storno", account="", reversal=True))
    assert "Reverse this one" in clerk_client.get(reversal.get_absolute_url()).text
    clerk_client.post(f"/bank/transfer/{reversal.pk}/reverse/", {"payment": payment.pk})
    assert balance(anna.pk) == -200
    clerk_client.post(f"/bank/transfer/{reversal.pk}/unbook/")
    clerk_client.post(f"/bank/transfer/{reversal.pk}/dismiss/", {"remark": "Dotyczy innej wpłaty"})
    clerk_client.post(f"/bank/transfer/{payment.pk}/book/", parts({"contract": anna.pk}))
    assert (balance(anna.pk), models.Transfer.objects.filter(state="queued").count()) == (-300, 0)


def test_notices_in_bulk_print_as_one_pdf(anna, seller, clerk_client):
    jan = contract(seller)
    numbers = [invoice(each, 100, "2026-03-02").number for each in (anna, jan)]
    offered = [row.contract.pk for row in clerk_client.get("/debtors/notices/").context["rows"]]
    issued = clerk_client.post("/debtors/notices/", {"contracts": offered})
    pdf = b"".join(clerk_client.get(f"{issued.url}&export=pdf").streaming_content)
    pages = [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]
    assert [number in page and "14 dni" in page for number, page in zip(numbers, pages, strict=True)] == [True, True]
    assert clerk_client.get("/debtors/notices/").context["rows"] == []
    assert "the terms have not run out" in clerk_client.get("/debt/suspension/").text


def test_interest_notes_in_bulk_use_the_rate_that_an_administrator_adds(anna, clerk_client, administrator_client):
    invoice(anna, 3650, "2026-05-18"), pay(anna, 3650, "2026-06-11")
    rate = {"kind": "civil", "valid_from": "07.06.2026", "percent": "8,25"}
    assert clerk_client.post("/debt/rates/new/", rate).status_code == 403
    assert administrator_client.post("/debt/rates/new/", rate).status_code == 302
    assert "already exists" in administrator_client.post("/debt/rates/new/", rate).text
    url = "/debtors/interest/?due_since=01.01.2026"
    assert [row.contract for row in clerk_client.get(url).context["rows"]] == [anna]
    clerk_client.post(url, {"contracts": [anna.pk]})
    assert Note.objects.get().amount == D("4.63") + D("4.13")  # five days at 9.25% and five at 8.25%
