import resource
import threading
import time
from datetime import date, timedelta
from random import Random

import pytest
from django.db import connection, transaction
from django.utils import timezone

from benchmarks import firm as files
from customers.models import Supply
from gasbilling.common.db_guards import guards_lifted
from invoicing.models import Invoice, Run, Section
from invoicing.periodic import billing
from tests import firm
from tests.installation import wait_until
from tests.operations.conftest import CHUNK, HOUSEHOLDS, KILLS


def test_a_run_killed_at_random_moments_bills_each_contract_once(office):
    chance, kills = Random(8), 0
    while kills < KILLS:
        if not office.unbilled:
            # A kill after the last invoice leaves the run open, until the same command is given again.
            office.finish_billing()
            office.read_next_month()
        process = office.start_billing()
        assert "run" in process.stderr.readline()
        time.sleep(chance.uniform(0, 0.3))
        process.kill()
        process.wait()
        kills += bool(office.unbilled)
    office.finish_billing()
    office.assert_billed_exactly_once()
    assert not Run.objects.exclude(status="done").exists()


def test_the_screen_shows_an_interrupted_run_and_resumes_it(english, office, clerk_client, monkeypatch):
    process = office.start_billing(variables={"GASBILLING_CHUNK_SIZE": "1"})
    wait_until(Invoice.objects.exists)
    process.kill()
    process.wait()
    run = Run.objects.get()
    later = timezone.now() + timedelta(minutes=1)
    monkeypatch.setattr(timezone, "now", lambda: later)
    assert "The run was interrupted" in clerk_client.get(run.get_absolute_url()).text
    clerk_client.post(f"{run.get_absolute_url()}resume/")
    office.assert_billed_exactly_once()


def test_two_runs_at_once_double_nothing(office):
    # Different options keep the second from simply joining the first.
    rivals = [office.start_billing(), office.start("bill", "--through", files.month(1), "--accept-warnings")]
    assert [rival.wait() for rival in rivals] == [0, 0]
    office.assert_billed_exactly_once()


RACER = """
from datetime import date
from invoicing.billing.preparing import prepare
from invoicing.documents.issuing import issue
(prepared,) = prepare([{contract}], through=date(2025, 1, 31))
print("ready", flush=True)
input()
issue([prepared.draft], today=date(2025, 2, 1), user=None)
"""


def race_without_the_lock(office):
    """Two processes rate one contract before either issues. Gives their exit codes."""
    supply = firm.supply(firm.simple_seller())
    firm.read(supply, "2025-01-31", 10)
    racers = [office.start("shell", "-v0", "-c", RACER.format(contract=supply.contract_id)) for _ in range(2)]
    assert [racer.stdout.readline() for racer in racers] == ["ready\n"] * 2
    for racer in racers:
        print(file=racer.stdin, flush=True)
    return sorted(racer.wait() for racer in racers)


def test_control_without_the_lock_and_the_guard_a_period_is_billed_twice(empty_office):
    with guards_lifted():
        if connection.vendor == "postgresql":
            connection.cursor().execute("ALTER TABLE invoicing_section DROP CONSTRAINT day_billed_once")
        assert race_without_the_lock(empty_office) == [0, 0]
    assert Invoice.objects.count() == 2


def test_without_the_lock_the_database_alone_refuses_the_second_invoice(empty_office):
    assert race_without_the_lock(empty_office) == [0, 1]
    assert Invoice.objects.count() == 1
    assert empty_office.command("verify") == "No faults found.\n"


FULL_DISK = """
CREATE FUNCTION full_disk() RETURNS trigger AS $$
BEGIN RAISE EXCEPTION 'No space left on device' USING ERRCODE = 'disk_full'; END $$ LANGUAGE plpgsql;
CREATE TRIGGER full_disk BEFORE INSERT ON ledger_entry FOR EACH ROW WHEN (NEW.id > 35) EXECUTE FUNCTION full_disk()
"""


def test_a_full_disk_stops_a_run_between_chunks(office):
    """SQLite's files really cannot grow. PostgreSQL's server is made to answer as it does on a full disk."""
    with connection.cursor() as cursor:
        cursor.execute(FULL_DISK if connection.vendor == "postgresql" else "PRAGMA wal_checkpoint(TRUNCATE)")
    process = office.start_billing(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (900_000, 900_000)))
    assert process.wait() != 0
    assert 0 < office.unbilled < HOUSEHOLDS and office.unbilled % CHUNK == 0
    if connection.vendor == "postgresql":
        connection.cursor().execute("DROP FUNCTION full_disk CASCADE")
    office.finish_billing()
    office.assert_billed_exactly_once()


def test_a_clerk_saves_readings_during_a_run(office):
    supplies = list(Supply.objects.order_by("pk")[:2])
    process = office.start_billing(variables={"GASBILLING_CHUNK_SIZE": "1"})
    wait_until(Invoice.objects.exists)
    for supply in supplies:
        firm.read(supply, "2025-02-28", 900, serial=supply.point.meters.get().serial)
    assert office.unbilled, "the run ended before the readings were saved"
    assert process.wait() == 0
    office.assert_billed_exactly_once()


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("first", ["clerk", "run"])
def test_a_reading_changed_in_mid_run_is_never_billed_stale(first, monkeypatch):
    """Whoever locks the contract first finishes first, so an invoice has the reading current at its commit."""
    supply = firm.supply(firm.simple_seller())
    firm.read(supply, "2025-01-31", 100)
    order, holding = [], threading.Event()

    def hold_the_lock(name):
        if name == first:
            holding.set()
            time.sleep(0.4)
        order.append(name)

    @transaction.atomic
    def clerk():
        firm.read(supply, "2025-01-31", 80, replacing=True)
        hold_the_lock("clerk")

    def slow_issue(*args, issue=billing.issue, **kwargs):
        hold_the_lock("run")
        return issue(*args, **kwargs)

    def run():
        billing.bill_contracts([supply.contract_id], through=date(2025, 1, 31), today=firm.TODAY, user=None)

    def in_thread(name, work):
        if name != first:
            holding.wait(30)
        work()
        connection.close()

    monkeypatch.setattr(billing, "issue", slow_issue)
    threads = [threading.Thread(target=in_thread, args=pair) for pair in (("clerk", clerk), ("run", run))]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert (order[0], len(order)) == (first, 2)
    assert Section.objects.get().volume == (80 if first == "clerk" else 100)
