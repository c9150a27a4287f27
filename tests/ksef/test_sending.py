"""What goes to KSeF, and what is kept of it."""

import hashlib
from datetime import date
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from gasbilling.common import storage
from gasbilling.common.errors import NeedsConfirmation, Refusal
from gasbilling.common.models import StoredFile
from invoicing.ksef import queueing
from invoicing.ksef.deadlines import deadline, delete_outage, save_outage
from invoicing.ksef.models import Connection, Filing, Outage
from invoicing.ksef.printing import prepare_codes
from invoicing.ksef.receipts import read_receipt
from invoicing.ksef.xml_files import xml_file
from invoicing.models import Registration
from tests import firm
from tests.ksef.certificates import key_pair
from tests.ksef.fake_login import TOKEN
from tests.ksef.fake_service import too_many_requests
from tests.ksef.office import Xml, business_invoice, connect, faults, filing, ksef_number, reverse, take_turn


def test_it_is_off_by_default(seller, ksef):
    business_invoice(seller)
    call_command("ksef_send")
    assert (Filing.objects.count(), Registration.objects.count(), ksef.calls) == (0, 0, [])


def test_the_stored_bytes_go_and_the_number_and_receipt_are_kept(connected, ksef):
    invoice = business_invoice(connected)
    assert take_turn(connected).sent == 1
    held, kept = ksef.registered(invoice.number), filing(invoice)
    assert (kept.state, kept.offline, ksef_number(invoice)) == ("accepted", False, held.ksef_number)
    assert held.content == storage.read(kept.xml) == xml_file(invoice).read()
    assert read_receipt(storage.read(kept.receipt))[held.ksef_number].sha256 == hashlib.sha256(held.content).hexdigest()
    assert faults() == []
    ksef.calls.clear()
    assert (take_turn(connected).sent, ksef.calls) == (0, [])


def test_sending_with_a_certificate(seller, ksef):
    pair = key_pair("Sprzedawca")
    ksef.trusted_certificates.append(pair.certificate)
    connect(seller, login_method="certificate", login_pair=pair, token="")
    invoice = business_invoice(seller)
    take_turn(seller)
    assert filing(invoice).state == "accepted"


@pytest.mark.parametrize(("send_consumers", "registered"), [(False, 1), (True, 2)])
def test_consumers_go_by_a_setting(seller, ksef, send_consumers, registered):
    connect(seller, send_consumers=send_consumers)
    business_invoice(seller), business_invoice(seller, nip="")
    take_turn(seller)
    assert len(ksef.register) == registered


def test_many_invoices_go_in_sessions_of_bounded_size(connected, ksef, monkeypatch):
    monkeypatch.setattr("invoicing.ksef.sending.INVOICES_A_SESSION", 3)
    ksef.page_size = 2
    invoices = [business_invoice(connected) for _ in range(7)]
    take_turn(connected)
    assert [len(session.invoices) for session in ksef.sessions.values()] == [3, 3, 1]
    assert [ksef_number(each) for each in invoices] == [ksef.registered(each.number).ksef_number for each in invoices]
    assert ksef.calls.count("redeem") == 1


def test_the_count_of_queries_does_not_grow_with_the_invoices(connected):
    counts = []
    for how_many in (1, 6):
        for _ in range(how_many):
            business_invoice(connected)
        with CaptureQueriesContext(connection) as queries:
            take_turn(connected)
        counts.append(len(queries))
    assert counts[0] == counts[1]


def test_a_correction_waits_for_its_originals_number(connected, ksef):
    original = business_invoice(connected)
    correction = reverse(original)
    ksef.still_processing = True
    take_turn(connected)
    prepare_codes([correction])
    assert (filing(original).state, filing(correction).state, filing(correction).xml) == ("sent", "queued", None)
    assert Xml(xml_file(correction).draft)["P_15"] == "-282.90"
    assert StoredFile.objects.filter(key__startswith="fa3/").count() == 1
    ksef.still_processing = False
    take_turn(connected)
    assert Xml(ksef.registered(correction.number).content)["NrKSeFFaKorygowanej"] == ksef_number(original)
    assert xml_file(correction).read() == ksef.registered(correction.number).content


def test_a_correction_of_an_invoice_from_before_ksef_goes_at_once(seller, ksef):
    original = business_invoice(seller)
    connect(seller)
    correction = reverse(original)
    take_turn(seller)
    assert Xml(ksef.registered(correction.number).content)["NrKSeFN"] == "1"


def test_a_correction_follows_its_original_though_consumers_no_longer_go(seller):
    connect(seller, send_consumers=True)
    original = business_invoice(seller, nip="")
    connect(seller, send_consumers=False)
    assert filing(reverse(original)).state == "queued"


def test_a_backlog_exported_before_is_sent_with_the_right_references(seller, ksef):
    original, consumers = business_invoice(seller), business_invoice(seller, nip="")
    correction = reverse(original)
    exported = [xml_file(each).read() for each in (original, correction)]
    connect(seller)
    with pytest.raises(NeedsConfirmation, match="2"):
        queueing.queue_backlog(seller_id=seller.pk, since=firm.TODAY)
    queueing.queue_backlog(seller_id=seller.pk, since=firm.TODAY, confirmed=True)
    take_turn(seller, today=date(2026, 3, 3))
    assert ksef.registered(original.number).content == exported[0]
    assert ksef.registered(original.number).offline
    assert Xml(exported[1])["NrKSeFN"] == "1"
    assert Xml.of(correction)["NrKSeFFaKorygowanej"] == ksef_number(original)
    assert not Filing.objects.filter(pk=consumers.pk).exists()


def test_an_invoice_printed_before_its_number_is_offline_and_has_both_codes(seller, ksef):
    connect(seller, offline_pair=key_pair("Offline"))
    printed, other = business_invoice(seller), business_invoice(seller)
    prepare_codes([printed])
    codes = Registration.objects.get(pk=printed.pk)
    assert codes.invoice_url.startswith(f"https://qr.ksef.mf.gov.pl/invoice/{seller.nip}/02-03-2026/")
    assert (
        f"/certificate/Nip/{seller.nip}/{seller.nip}/01F20A5D352AE590/{codes.invoice_url[-43:]}/"
        in codes.certificate_url
    )
    assert ksef.calls == []
    take_turn(seller)
    assert (ksef.registered(printed.number).offline, ksef.registered(other.number).offline) == (True, False)
    numbered = Registration.objects.get(pk=printed.pk)
    assert (numbered.invoice_url, numbered.certificate_url) == (codes.invoice_url, "")


FAILURE = Outage(kind="failure", first_day=date(2025, 7, 9), last_day=date(2025, 7, 12))
MAINTENANCE = Outage(kind="maintenance", first_day=date(2026, 3, 2), last_day=date(2026, 3, 4))


@pytest.mark.parametrize(
    ("issued", "outages", "last_day"),
    [
        ("2026-03-02", [], "2026-03-03"),
        ("2026-03-06", [], "2026-03-09"),  # Friday
        ("2026-12-23", [], "2026-12-28"),  # Christmas Eve is a holiday
        ("2025-07-08", [FAILURE], "2025-07-22"),  # the Ministry's own example
        ("2025-07-07", [FAILURE], "2025-07-08"),
        ("2026-03-02", [MAINTENANCE], "2026-03-05"),
        ("2026-03-02", [Outage(kind="failure", first_day=date(2026, 3, 1))], None),
    ],
)
def test_the_offline_deadline(issued, outages, last_day):
    assert deadline(firm.day(issued), outages) == firm.day(last_day)


def test_a_failure_marks_invoices_issued_before_and_after_it_was_recorded(connected):
    business_invoice(connected)
    outage = Outage(kind="failure", first_day=firm.TODAY)
    save_outage(outage=outage)
    business_invoice(connected)
    assert Registration.objects.filter(during_failure=True).count() == 2
    delete_outage(outage=outage)
    assert Registration.objects.filter(during_failure=True).count() == 0


def test_trial_numbers_do_not_outlive_the_trial(seller, ksef):
    connect(seller, "test")
    invoice = business_invoice(seller)
    take_turn(seller)
    with pytest.raises(NeedsConfirmation):
        connect(seller, "production", confirmed=False)
    with pytest.raises(Refusal):
        connect(seller, "production", token="")
    connect(seller, "production")
    assert not Registration.objects.exists()
    queueing.queue_invoice(invoice=invoice)
    with pytest.raises(Refusal):
        connect(seller, "test")


def test_secrets_are_in_no_table_and_no_log(seller, caplog):
    caplog.set_level("DEBUG")
    pair = key_pair("Sprzedawca")
    connect(seller, login_pair=pair, offline_pair=pair)
    business_invoice(seller)
    take_turn(seller)
    everything = f"{list(Connection.objects.values())} {list(Connection.history.values())} {caplog.text}"
    assert "/auth/ksef-token" in everything
    assert TOKEN not in everything
    assert pair.private_key.splitlines()[1] not in everything


def test_the_command_for_cron(connected, ksef):
    business_invoice(connected)
    output = StringIO()
    call_command("ksef_send", "--seller", connected.code, stdout=output)
    assert output.getvalue() == "gaz: queued=0 sent=0 rejected=0\n"
    business_invoice(connected)
    ksef.fail("open_batch", too_many_requests(600))
    with pytest.raises(CommandError, match="gaz: "):
        call_command("ksef_send", stdout=output)
    assert output.getvalue().endswith("gaz: queued=1 sent=0 rejected=0\n")


def test_verify_notices_a_number_or_code_that_was_tampered_with(connected, english):
    first, second, third, fourth = (business_invoice(connected) for _ in range(4))
    take_turn(connected)
    Registration.objects.filter(pk=first.pk).update(ksef_number=ksef_number(second))
    Registration.objects.filter(pk=second.pk).update(invoice_url="")
    Filing.objects.filter(pk=third.pk).update(receipt=None)
    Filing.objects.filter(pk=fourth.pk).update(state="sent")
    assert sorted(faults()) == [
        f"{first.number}: the receipt (UPO) does not confirm the stored XML.",
        f"{second.number}: the QR code does not lead to the stored XML.",
        f"{third.number} has a KSeF number but no receipt (UPO).",
        f"{fourth.number} awaits a KSeF number from a session that has ended.",
        f"{fourth.number}: its KSeF number and its state of sending disagree.",
    ]
