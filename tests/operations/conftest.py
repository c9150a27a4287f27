"""Real processes against the test database. `make soak` raises SOAK_KILLS, and with it the size of the firm."""

import os
import subprocess
import sys
from decimal import ROUND_HALF_UP, Decimal
from io import StringIO
from urllib.parse import urlsplit

import pytest
from django.conf import settings
from django.core.management import call_command
from django.db import connection

from benchmarks import firm as files
from invoicing.models import Invoice
from tests.installation import MANAGE, Installation

KILLS = int(os.environ.get("SOAK_KILLS", "3"))
HOUSEHOLDS = 60 if KILLS < 10 else 2400
CHUNK = 5 if KILLS < 10 else 50


def right_gross(household):
    """A month under the benchmark's tariffs, worked out apart from the product."""

    def rounded(value, step="0.01"):
        return value.quantize(Decimal(step), ROUND_HALF_UP)

    kwh = rounded(files.monthly_use(household) * Decimal(f"11.{200 + household % 20}"), "1")
    net = rounded(kwh * Decimal("0.23965")) + rounded(kwh * Decimal("0.05502")) + Decimal("6.40") + Decimal("50.83")
    return net + rounded(net * Decimal("0.23"))


class Office:
    def __init__(self, folder):
        name = connection.settings_dict["NAME"]
        url = f"sqlite:///{name}"
        if connection.vendor == "postgresql":
            url = urlsplit(os.environ["DATABASE_URL"])._replace(path=f"/{name}").geturl()
        self.installation = Installation(
            settings.DATA_DIR, DATABASE_URL=url, GASBILLING_CHUNK_SIZE=str(CHUNK), GASBILLING_RENDER_AFTER_ISSUE="off"
        )
        self.folder, self.months, self._processes = folder, 0, []

    def command(self, *arguments):
        call_command(*map(str, arguments), stdout=(out := StringIO()), stderr=StringIO())
        return out.getvalue()

    def load_households(self):
        self.command("import_tariff", "--activate", *files.write_tariffs(self.folder))
        self.command("import_calorific", files.write_calorific(self.folder))
        self.command("import_customers", files.write_customers(self.folder, HOUSEHOLDS))
        self.read_next_month()

    def read_next_month(self):
        self.months += 1
        self.command("import_readings", files.write_readings(self.folder, HOUSEHOLDS, self.months))

    def start(self, *arguments, variables=None, **options):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [sys.executable, MANAGE, *map(str, arguments)]
        process = subprocess.Popen(command, env=self.installation.env | (variables or {}), **pipes | options)
        self._processes.append(process)
        return process

    def start_billing(self, **options):
        return self.start("bill", "--through", files.month(self.months), **options)

    def finish_billing(self):
        self.command("bill", "--through", files.month(self.months))

    @property
    def unbilled(self):
        return HOUSEHOLDS * self.months - Invoice.objects.count()

    def assert_billed_exactly_once(self):
        billed = Invoice.objects.order_by("contract__number", "last_day")
        assert list(billed.values_list("contract__number", "last_day", "gross")) == [
            (f"U/{n:07d}", files.month(month), right_gross(n))
            for n in range(HOUSEHOLDS)
            for month in range(1, self.months + 1)
        ]
        assert sorted(billed.values_list("sequence", flat=True)) == list(range(1, HOUSEHOLDS * self.months + 1))
        assert self.command("verify") == "No faults found.\n"

    def close(self):
        for process in self._processes:
            process.kill()
            with process:
                pass


@pytest.fixture
def empty_office(transactional_db, tmp_path):
    office = Office(tmp_path)
    yield office
    office.close()


@pytest.fixture
def office(empty_office):
    empty_office.load_households()
    return empty_office
