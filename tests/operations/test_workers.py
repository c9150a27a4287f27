"""Bill runs as background tasks: from the database's queue on SQLite, and from Redis on PostgreSQL."""

import json
import os
import shutil
import signal
import subprocess
from contextlib import suppress
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest
import redis
from django.db import connection

from benchmarks import firm as files
from invoicing.models import Invoice, Run
from invoicing.runs.services import start_run
from tests.installation import free_port, wait_until

ENQUEUE = "from invoicing.runs.tasks import work_on_run\nfor _ in range({times}): work_on_run.enqueue({run})"


class Queue:
    def __init__(self, office):
        self.office, self.workers, self.server, self.variables = office, [], None, {}
        if connection.vendor == "postgresql" and shutil.which("redis-server"):
            self.port = free_port()
            self.variables = {"REDIS_URL": f"redis://127.0.0.1:{self.port}/0"}
            self.start_redis()

    def start_redis(self):
        options = ["--bind", "127.0.0.1", "--port", str(self.port), "--save", "", "--dir", self.office.folder]
        self.server = subprocess.Popen(["redis-server", *options], stdout=subprocess.DEVNULL)
        wait_until(self._answers)

    def _answers(self):
        with suppress(redis.ConnectionError):
            return redis.Redis(port=self.port, host="127.0.0.1", retry=None).ping()

    def stop_redis(self):
        self.server.kill()
        self.server.wait()

    def deliver(self, run, times=1):
        code = ENQUEUE.format(run=run.pk, times=times)
        assert self.office.start("shell", "-v0", "-c", code, variables=self.variables).wait() == 0

    def start_workers(self, count):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self.workers += [self.office.start("worker", variables=self.variables, **quiet) for _ in range(count)]

    def kill_workers(self):
        for worker in self.workers:
            _kill_with_children(worker.pid)
            worker.wait()
        self.workers = []


def _kill_with_children(pid):
    """RQ runs each task in a child of the worker. Stopping the parent first keeps it from starting another."""
    with suppress(ProcessLookupError, FileNotFoundError):
        os.kill(pid, signal.SIGSTOP)
        for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
            _kill_with_children(int(child))
        os.kill(pid, signal.SIGKILL)


@pytest.fixture
def queue(empty_office):
    made = Queue(empty_office)
    yield made
    made.kill_workers()
    if made.server:
        made.stop_redis()


def planned_run(settings, through, chunk_size):
    settings.RUN_CHUNK_SIZE = chunk_size
    return start_run(through=through, today=through, user=None, accept_warnings=True, preview=False)


def wait_for_the_end(run):
    wait_until(Run.objects.filter(pk=run.pk, status="done").exists)


def test_a_task_delivered_twice_and_a_killed_worker_double_nothing(office, queue, settings):
    run = planned_run(settings, files.month(1), chunk_size=1)
    queue.deliver(run, times=4)
    queue.start_workers(2)
    wait_until(Invoice.objects.exists)
    queue.kill_workers()
    assert office.unbilled
    queue.start_workers(2)
    wait_for_the_end(run)
    office.assert_billed_exactly_once()


def test_a_run_whose_task_a_restarted_redis_lost_is_resumed(office, queue, settings):
    if not queue.server:
        pytest.skip("run under .ci/with-services")
    run = planned_run(settings, files.month(1), chunk_size=1)
    queue.deliver(run, times=2)
    queue.start_workers(1)
    wait_until(Invoice.objects.exists)
    queue.stop_redis()
    queue.kill_workers()
    queue.start_redis()
    assert office.unbilled
    queue.deliver(run)
    queue.start_workers(1)
    wait_for_the_end(run)
    office.assert_billed_exactly_once()


def test_two_workers_on_redis_bill_a_book(empty_office, queue, settings, shared):
    if not queue.server:
        pytest.skip("run under .ci/with-services")
    folder = shared / "books/daszyna"
    book = json.loads((folder / "book.json").read_text("utf-8"))
    empty_office.command("import_tariff", "--activate", *(folder / name for name in book["tariffs"]))
    for name in ("calorific", "customers", "readings"):
        empty_office.command(f"import_{name}", folder / f"{name}.csv")
    queue.start_workers(2)
    for through in book["runs"]:
        run = planned_run(settings, date.fromisoformat(through), chunk_size=1)
        queue.deliver(run, times=2)
        wait_for_the_end(run)
    for number, expected in book["contracts"].items():
        billed = Invoice.objects.filter(contract__number=number).order_by("pk")
        assert [each.gross for each in billed] == [Decimal(each["gross"]) for each in expected["invoices"]]
    assert empty_office.command("verify") == "No faults found.\n"
