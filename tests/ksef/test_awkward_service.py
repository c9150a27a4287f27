"""The service as it is: limited, slow, and particular about who reads a session."""

import random
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal

import httpx
import pytest
from django.utils import timezone
from django_tasks_db.models import DBTaskResult

from customers.models import Contract, Customer
from gasbilling.common.errors import NeedsConfirmation, Refusal
from gasbilling.common.models import JobState
from gasbilling.site.operations.restoration import note_restoration
from invoicing.documents.irregularities import unsettled
from invoicing.ksef import queueing, selectors, tasks
from invoicing.ksef.models import Filing, Sender
from invoicing.ksef.printing import prepare_codes
from invoicing.models import CollectiveIdentifier, Registration
from invoicing.payments.letters import issue_letters
from invoicing.printing.copies import invoice_pdf
from tests import firm
from tests.ksef.certificates import key_pair
from tests.ksef.fake_service import Crash, Registered, refusal
from tests.ksef.office import (
    BUYER_NIP,
    Xml,
    business_invoice,
    connect,
    faults,
    filing,
    jpk,
    ksef_number,
    reverse,
    take_turn,
)
from tests.ksef.test_pdf import words as text_of

pytestmark = pytest.mark.usefixtures("english")


@pytest.fixture
def wait(monkeypatch):
    """Moves the clock of the product and of the fake."""
    real, ahead = timezone.now, [timedelta(0)]
    monkeypatch.setattr(timezone, "now", lambda: real() + ahead[0])

    def move(**span):
        ahead[0] += timedelta(**span)

    monkeypatch.setattr("time.sleep", lambda seconds: move(seconds=seconds))
    return move


def unanswered(seller, ksef):
    """An invoice that KSeF holds, in a session that today's login may not read."""
    invoice = business_invoice(seller)
    ksef.fail("close_batch", httpx.ReadTimeout("lost"), after_effect=True)
    take_turn(seller)
    ksef.subject = "second"
    return invoice


def test_a_stuck_session_delays_only_its_own_invoices(connected, ksef, wait):
    first = business_invoice(connected)
    ksef.fail("close_batch", httpx.Response(500), times=2)
    take_turn(connected)
    second = business_invoice(connected)
    take_turn(connected)
    assert (filing(first).state, filing(second).state) == ("sent", "accepted")
    ksef.fail("close_batch", httpx.Response(500))
    wait(hours=7)
    take_turn(connected)
    assert filing(first).state == "accepted"


def test_our_own_duplicate_is_known_by_its_hash(connected, ksef):
    invoice = unanswered(connected, ksef)
    take_turn(connected)
    assert ksef_number(invoice) == ksef.registered(invoice.number).ksef_number
    assert faults() == []


def test_only_what_ksef_does_not_hold_is_withdrawn(connected, ksef):
    invoice = unanswered(connected, ksef)
    ksef.may_read_invoices = False
    take_turn(connected)
    with pytest.raises(Refusal, match="403"):
        queueing.withdraw(invoice=invoice, note="x", user=None)
    ksef.may_read_invoices = True
    with pytest.raises(Refusal, match="holds this invoice"):
        queueing.withdraw(invoice=invoice, note="x", user=None)
    assert filing(invoice).state == "accepted"


def test_calls_stay_under_the_limits(connected, ksef, wait):
    invoices = []
    for _ in range(23):
        invoices.append(business_invoice(connected))
        take_turn(connected)
    assert ksef.calls.count("open_batch") == 20
    wait(minutes=2)
    take_turn(connected)
    assert ksef.breaches == [] and all(map(ksef_number, invoices))


def test_a_login_may_stay_pending_for_minutes(connected, ksef, wait):
    invoice, ksef.pending_polls = business_invoice(connected), 150
    assert take_turn(connected).error == "" and ksef_number(invoice)


FAULTS = [httpx.Response(500), httpx.ReadTimeout("lost"), Crash(), refusal(21184, "Spróbuj później")]
STEPS = ["open_batch", "upload", "close_batch", "session_status", "session_invoices", "session_receipt", "download"]


@pytest.mark.parametrize("seed", range(12))
def test_any_sequence_of_faults_leaves_each_invoice_there_once(connected, ksef, wait, seed):
    dice, invoices = random.Random(seed), []
    for turn in range(30):
        if turn < 14:
            invoices.append(business_invoice(connected) if dice.random() < 0.8 or not invoices else None)
            invoices[-1] = invoices[-1] or reverse(business_invoice(connected))
            step, fault = dice.choice(STEPS), dice.choice(FAULTS)
            fault = refusal(21178, "Brak UPO") if step == "session_receipt" and fault is FAULTS[-1] else fault
            ksef.fail(step, fault, times=dice.randint(1, 2), after_effect=dice.random() < 0.5)
            ksef.subject = dice.choice([ksef.subject] * 4 + [f"subject {turn}"])
        ksef.still_processing = turn < 14 and dice.random() < 0.2
        with suppress(Crash):
            take_turn(connected)
        wait(minutes=dice.choice([1, 15, 400]))
    assert {each.state for each in Filing.objects.all()} == {"accepted"}
    assert len(ksef.register) == Filing.objects.count()
    assert all(ksef_number(each) == ksef.registered(each.number).ksef_number for each in invoices)
    assert ksef.breaches == faults() == []


def test_sending_goes_first_on_either_queue(connected, settings, django_capture_on_commit_callbacks):
    settings.TASKS = {"default": {"BACKEND": "django_tasks_db.DatabaseBackend"}}
    with django_capture_on_commit_callbacks(execute=True):
        tasks.wake_after_commit(connected.pk)
    # The only priority that RQ puts at the front.
    assert DBTaskResult.objects.get().priority == 100


def test_a_correction_follows_its_original_while_ksef_is_off(connected, ksef):
    invoice = business_invoice(connected)
    take_turn(connected)
    connect(connected, "off")
    correction = reverse(invoice)
    connect(connected)
    take_turn(connected)
    assert ksef_number(correction)


def test_the_backlog_is_listed_and_leaves_out_what_was_lawful(seller):
    lawful, due, later = (business_invoice(seller, today=day) for day in ("2026-03-31", "2026-04-01", "2026-04-02"))
    connect(seller)
    days = {"since": date(2026, 1, 1), "until": date(2026, 4, 1), "obliged_from": date(2026, 4, 1)}
    with pytest.raises(NeedsConfirmation) as doubt:
        queueing.queue_backlog(seller_id=seller.pk, **days)
    assert [each.number in str(doubt.value.warnings) for each in (lawful, due, later)] == [False, True, False]


def test_a_business_gets_a_confirmation_until_there_is_a_number(connected):
    invoice = business_invoice(connected)
    text = text_of(invoice_pdf(invoice))
    assert "Potwierdzenie transakcji" in text and "282,90" in text and "Paliwo" not in text
    take_turn(connected)
    assert "Paliwo gazowe" in text_of(invoice_pdf(invoice))
    (reminder,) = issue_letters(kind="reminder", contract_ids=[invoice.contract_id], today=date(2026, 5, 4), user=None)
    assert ksef_number(invoice) in reminder.content["rows"][0][1]


def test_code_two_needs_a_valid_certificate_of_its_type(seller, wait):
    with pytest.raises(Refusal, match="other type"):
        connect(seller, offline_pair=key_pair("x", purpose="login"))
    connect(seller, offline_pair=key_pair("x", last_year=2040, purpose="offline"))
    assert [len(selectors.expiring_certificates(date(2040, month, 1))) for month in (5, 6)] == [0, 1]
    signed, late = business_invoice(seller), business_invoice(seller)
    prepare_codes([signed])
    wait(days=366 * 15)
    prepare_codes([late])
    assert [bool(each.certificate_url) for each in Registration.objects.order_by("pk")] == [True, False]


def test_the_job_resolves_identifiers_and_finds_numbers_lost_in_a_restore(connected, ksef):
    invoice = business_invoice(connected)
    take_turn(connected)
    quoted = CollectiveIdentifier.objects.create(seller=connected, identifier="8631941578-IZ202607-323B52184000-CD")
    ksef.collective[quoted.identifier] = [ksef_number(invoice)]
    ksef.register["lost"] = Registered(invoice.number[:-1] + "7", ksef_number(invoice), b"", "", False)
    note_restoration()
    tasks.look_after(JobState())
    assert Sender.objects.get().last_error == ""
    assert CollectiveIdentifier.objects.get().ksef_numbers == [ksef_number(invoice)]
    assert unsettled().get(kind="lost").last == 7


@pytest.mark.parametrize(
    ("customer", "in_fa3", "in_jpk"),
    [
        ({"country": "DE", "tax_id": "DE136695976"}, {"KodUE": "DE", "NrVatUE": "136695976"}, ["DE", "136695976"]),
        ({"country": "CH", "tax_id": "CHE-123"}, {"KodKraju": "CH", "NrID": "CHE-123"}, ["CH", "CHE-123"]),
    ],
)
def test_foreign_buyers_and_a_sole_trader(seller, customer, in_fa3, in_jpk):
    vars(seller).update(owner_first_name="Jan", owner_last_name="Próbny", owner_birth_date=date(1980, 1, 2))
    seller.save()
    supply = firm.supply(seller)
    Customer.objects.update(kind="business", postcode="10115", **customer)
    xml = Xml.of(firm.bill(supply, "2025-01-31", 100))
    assert xml.rows("Podmiot2/DaneIdentyfikacyjne")[0].items() > in_fa3.items()
    assert xml["Podmiot2/Adres/KodKraju"] == customer["country"]
    file = jpk(seller, "2026-03")
    assert [file["KodKrajuNadaniaTIN"], file["NrKontrahenta"], file["Nazwisko"]] == [*in_jpk, "Próbny"]


def test_a_vat_group_s_member_and_engine_gas(seller):
    firm.tariff(seller, "2024-06-01", {"W": {"price_exempt": "20", "price_engine": "24", "subscription": "10"}})
    supply = firm.supply(seller, nip=BUYER_NIP, engine_fuel=True, heating_share=Decimal(0))
    Contract.objects.update(
        recipient_name="Oddział", recipient_internal_id=f"{BUYER_NIP}-00001", recipient_in_vat_group=True
    )
    xml = Xml.of(firm.bill(supply, "2025-01-31", 5000))
    assert [xml[path] for path in ("GV", "Rola", "IDWew", "P_18A")] == ["1", "10", f"{BUYER_NIP}-00001", "1"]
    assert xml.all("P_6A") == []
