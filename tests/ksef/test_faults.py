"""Each way that sending can go wrong. None may lose an invoice or register it twice."""

from datetime import timedelta

import httpx
import pytest
from django.core.files.storage import default_storage
from django.utils import timezone
from django_tasks_db.models import DBTaskResult

from gasbilling.common import storage
from gasbilling.common.errors import Refusal
from invoicing.ksef import queueing, tasks
from invoicing.ksef.exchange import TURN
from invoicing.ksef.models import Filing, Sender, Session
from invoicing.ksef.printing import prepare_codes
from invoicing.ksef.xml_files import xml_file
from invoicing.models import Registration
from tests.ksef.fake_login import TOKEN, problem
from tests.ksef.fake_service import Crash, refusal, too_many_requests
from tests.ksef.office import business_invoice, connect, faults, filing, ksef_number, reverse, take_turn

# For a step that changes something in KSeF, it matters whether the request was lost or only the answer.
WRITING_STEPS = ["open_batch", "upload", "close_batch"]
STEPS = ["redeem", *WRITING_STEPS, "session_status", "session_invoices", "session_receipt"]


def assert_registered_once(ksef, invoices):
    for invoice in invoices:
        held = ksef.registered(invoice.number)
        assert (filing(invoice).state, ksef_number(invoice)) == ("accepted", held.ksef_number)
        assert held.content == xml_file(invoice).read()
        assert filing(invoice).receipt
    assert faults() == []


def times_processed(ksef):
    return sum(len(session.invoices) for session in ksef.sessions.values())


@pytest.mark.parametrize(("step", "after_effect"), [(s, False) for s in STEPS] + [(s, True) for s in WRITING_STEPS])
def test_a_time_out_at_any_step(connected, ksef, step, after_effect):
    invoice = business_invoice(connected)
    ksef.fail(step, httpx.ReadTimeout("timed out"), after_effect=after_effect)
    assert take_turn(connected).error == Sender.objects.get().last_error != ""
    assert take_turn(connected).error == Sender.objects.get().last_error == ""
    assert_registered_once(ksef, [invoice])
    assert times_processed(ksef) == 1


@pytest.mark.parametrize("step", [*WRITING_STEPS, "session_invoices"])
def test_a_crash_between_sending_and_recording(connected, ksef, step):
    invoice = business_invoice(connected)
    ksef.fail(step, Crash(), after_effect=True)
    with pytest.raises(Crash):
        take_turn(connected)
    # A killed process would not have given its turn back.
    Sender.objects.update(busy_until=timezone.now() + TURN)
    assert take_turn(connected).busy
    Sender.objects.update(busy_until=timezone.now())
    take_turn(connected)
    assert_registered_once(ksef, [invoice])
    assert times_processed(ksef) == 1


def test_retry_after_is_obeyed_across_turns(connected, ksef):
    invoice = business_invoice(connected)
    ksef.fail("close_batch", too_many_requests(900))
    take_turn(connected)
    ksef.calls.clear()
    assert take_turn(connected).error
    assert ksef.calls == []
    assert timedelta(seconds=800) < tasks.next_pause(connected.pk) <= timedelta(seconds=900)
    Sender.objects.update(limited_until=timezone.now())
    take_turn(connected)
    assert_registered_once(ksef, [invoice])


@pytest.mark.parametrize("step", ["open_batch", "session_invoices"])
def test_a_login_that_expires_midway_is_renewed(connected, ksef, step):
    invoice = business_invoice(connected)
    ksef.fail(step, problem(401))
    assert take_turn(connected).error == ""
    assert ksef.calls.count("redeem") == 2
    assert_registered_once(ksef, [invoice])


def test_revoked_credentials_hold_invoices_until_they_are_replaced(seller, ksef):
    connect(seller, token="revoked")
    invoice = business_invoice(seller)
    assert "Nieprawidłowy token" in take_turn(seller).error
    assert filing(invoice).state == "queued"
    connect(seller, token=TOKEN)
    take_turn(seller)
    assert_registered_once(ksef, [invoice])


def test_a_rejected_invoice_inside_an_accepted_batch(connected, ksef):
    first, rejected, third = (business_invoice(connected) for _ in range(3))
    ksef.rejections[rejected.number] = 410, "Brak uprawnień"
    take_turn(connected), take_turn(connected)
    assert_registered_once(ksef, [first, third])
    assert (filing(rejected).state, filing(rejected).cause, times_processed(ksef)) == ("rejected", "permission", 3)
    assert "Brak uprawnień" in filing(rejected).detail
    ksef.rejections.clear()
    queueing.resend(invoice=rejected, user=None)
    with pytest.raises(Refusal):
        queueing.resend(invoice=rejected, user=None)
    take_turn(connected)
    assert_registered_once(ksef, [rejected])


def forget_the_sending():
    """As after restoring a backup made before it."""
    Filing.objects.update(state="queued", session=None, receipt=None)
    Session.objects.all().delete()
    Registration.objects.update(ksef_number="")


@pytest.mark.parametrize("session_is_visible", [True, False])
def test_a_duplicate_of_our_own_file_adopts_its_number(connected, ksef, session_is_visible):
    invoices = [business_invoice(connected) for _ in range(2)]
    take_turn(connected)
    forget_the_sending()
    if not session_is_visible:
        ksef.fail("session_receipt", refusal(21178, "Nie znaleziono UPO."))
    take_turn(connected)
    assert_registered_once(ksef, invoices)
    assert (len(ksef.register), ksef.calls.count("invoice_receipt")) == (2, 0 if session_is_visible else 2)


def test_a_duplicate_of_another_file_is_not_adopted(connected, ksef, monkeypatch):
    invoice = business_invoice(connected)
    take_turn(connected)
    forget_the_sending()
    Filing.objects.update(xml=storage.store("other.xml", xml_file(invoice).read().replace(b"282.90", b"999.99")))
    take_turn(connected)
    assert (filing(invoice).state, filing(invoice).cause, ksef_number(invoice)) == ("rejected", "duplicate", "")
    assert ksef.registered(invoice.number).ksef_number in filing(invoice).detail


def test_a_cancelled_session_is_no_duplicate_and_is_sent_again(connected, ksef):
    invoice = business_invoice(connected)
    ksef.session_failure = 440
    take_turn(connected)
    assert (filing(invoice).state, len(ksef.sessions)) == ("queued", 1)
    ksef.session_failure = None
    take_turn(connected)
    assert_registered_once(ksef, [invoice])


@pytest.mark.parametrize("whole_session", [True, False])
def test_ksefs_own_failures_reach_staff_after_five_tries(connected, ksef, whole_session):
    invoice = business_invoice(connected)
    ksef.rejections[invoice.number] = 550, "Spróbuj ponownie"
    ksef.session_failure = 500 if whole_session else None
    for _ in range(6):
        take_turn(connected)
    assert (filing(invoice).state, filing(invoice).cause, len(ksef.sessions)) == ("rejected", "unprocessed", 5)


def test_a_receipt_that_is_late_does_not_hold_up_the_number(connected, ksef):
    invoice = business_invoice(connected)
    ksef.fail("session_receipt", refusal(21178, "Nie znaleziono UPO."))
    take_turn(connected)
    assert (filing(invoice).state, filing(invoice).receipt) == ("accepted", None)
    take_turn(connected)
    assert_registered_once(ksef, [invoice])


def test_an_unwritable_or_damaged_file_does_not_hold_up_the_others(connected, ksef):
    invalid = business_invoice(connected, nip="0000000000")
    damaged, sound = business_invoice(connected), business_invoice(connected)
    default_storage.delete(xml_file(damaged).stored.path)
    take_turn(connected)
    assert_registered_once(ksef, [sound])
    assert (filing(invalid).cause, filing(damaged).cause) == ("invalid", "damaged")


@pytest.mark.parametrize("printed", [True, False])
def test_a_rejected_file_is_written_again(connected, ksef, monkeypatch, printed):
    invoice = business_invoice(connected)
    prepare_codes([invoice] if printed else [])
    ksef.rejections[invoice.number] = 430, "Błąd pliku"
    take_turn(connected)
    rejected = filing(invoice).xml
    with pytest.raises(Refusal):
        queueing.rewrite(invoice=invoice, user=None)
    monkeypatch.setattr("invoicing.ksef.fa3.writer.SYSTEM_NAME", "gasbilling 2")
    ksef.rejections.clear()
    queueing.rewrite(invoice=invoice, user=None)
    take_turn(connected)
    assert_registered_once(ksef, [invoice])
    assert ksef.technical_corrections == ([rejected.sha256] if printed else [])
    assert b"gasbilling 2" not in storage.read(rejected)


def test_a_withdrawn_invoice_takes_its_corrections_along(connected, ksef):
    first, second = business_invoice(connected), business_invoice(connected)
    ksef.rejections = {each.number: (450, "Błąd treści") for each in (first, second)}
    waiting = reverse(first)
    take_turn(connected)
    for invoice in (first, second):
        queueing.withdraw(invoice=invoice, note="Zły nabywca", user=None)
    later = reverse(second)
    take_turn(connected)
    assert filing(waiting).state == "withdrawn"
    assert not Filing.objects.filter(pk=later.pk).exists()
    assert (Registration.objects.count(), ksef.register, faults()) == (0, {}, [])


def booked_tasks():
    return DBTaskResult.objects.filter(task_path__contains="ksef")


@pytest.fixture
def run_next_task(settings, monkeypatch):
    """A real queue. Each call jumps to when the first task is due, runs it, and gives the seconds waited."""
    settings.TASKS = {"default": {"BACKEND": "django_tasks_db.DatabaseBackend"}}
    clock = [timezone.now()]
    monkeypatch.setattr(timezone, "now", lambda: clock[-1])
    monkeypatch.setattr(Session._meta.get_field("opened_at"), "_get_default", timezone.now)

    def due(row):
        return row.task.run_after or clock[-1]

    def run():
        row = min(booked_tasks(), key=due)
        clock.append(max(due(row), clock[-1]))
        row.delete()
        tasks.work_for_seller.call(*row.args_kwargs["args"])
        return (clock[-1] - clock[-2]).total_seconds()

    return run


def test_the_background_backs_off_polls_and_stops(connected, ksef, run_next_task, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        invoices = [business_invoice(connected) for _ in range(2)]
    assert booked_tasks().count() == 1
    ksef.fail("challenge", httpx.ConnectError("down"), times=2)
    ksef.still_processing = True
    assert [run_next_task() for _ in range(3)] == [0, 60, 120]
    ksef.still_processing = False
    assert run_next_task() == 10
    assert_registered_once(ksef, invoices)
    ksef.calls.clear()
    for _ in range(booked_tasks().count()):
        run_next_task()
    assert (ksef.calls, booked_tasks().count()) == ([], 0)


def test_the_background_resumes_after_a_crash(connected, ksef, run_next_task, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        invoice = business_invoice(connected)
    ksef.fail("close_batch", Crash(), after_effect=True)
    with pytest.raises(Crash):
        run_next_task()
    assert run_next_task() == TURN.total_seconds()
    assert_registered_once(ksef, [invoice])
