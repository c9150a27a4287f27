"""Bills a firm, sends every invoice to the tests' fake KSeF and writes the JPK: `python -m benchmarks.ksef 20000`.

The fake answers from memory, so its own processor time is left out and the network's is not measured.
"""

import os
import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from io import StringIO
from pathlib import Path
from unittest import mock

import django
import httpx
from django.core.management import call_command
from django.utils import timezone

from benchmarks import firm

_in_the_fake = [0.0]


@contextmanager
def measured(step: str) -> Iterator[None]:
    start = time.process_time() - _in_the_fake[0]
    yield
    seconds = time.process_time() - _in_the_fake[0] - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    print(f"{step}: {seconds:.1f} s of CPU, peak {peak} MB so far", flush=True)


def run(*arguments: object) -> None:
    call_command(*map(str, arguments), stdout=StringIO(), stderr=StringIO(), verbosity=0)


def main(folder: Path, households: int) -> None:
    from invoicing.ksef.models import Filing
    from invoicing.reports.jpk.writer import write_jpk
    from tariffs.models import Issuer
    from tests.ksef.fake_service import FakeKsef
    from tests.ksef.office import connect

    run("migrate")
    run("import_tariff", "--activate", *firm.write_tariffs(folder))
    run("import_calorific", firm.write_calorific(folder))
    run("import_customers", firm.write_customers(folder, households))
    run("import_readings", firm.write_readings(folder, households, 1))
    seller = Issuer.objects.filter(contracts__isnull=False)[0]
    connect(seller, send_consumers=True)
    with measured("bill"):
        run("bill", "--through", firm.month(1), "--accept-warnings")
    service = FakeKsef()

    def answer(request: httpx.Request) -> httpx.Response:
        start = time.process_time()
        response = service(request)
        _in_the_fake[0] += time.process_time() - start
        return response

    client = partial(httpx.Client, transport=httpx.MockTransport(answer))
    with (
        mock.patch("httpx.Client", client),
        mock.patch("tests.ksef.fake_service.check_exchange"),
        measured("ksef_send"),
    ):
        run("ksef_send")
    print(f"{Filing.objects.filter(state='accepted').count()} accepted in {len(service.sessions)} sessions")
    with measured("JPK"):
        write_jpk(
            seller=seller, month=timezone.localdate(), now=timezone.now(), tax_office="1471", email="a@example.com"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        # Never a real database, document store or queue.
        for name in [name for name in os.environ if name.startswith("GASBILLING_")] + ["DATABASE_URL", "REDIS_URL"]:
            os.environ.pop(name, None)
        os.environ.update(GASBILLING_DATA_DIR=f"{scratch}/data", DJANGO_SETTINGS_MODULE="gasbilling.settings")
        django.setup()
        main(Path(scratch), int(sys.argv[1]) if len(sys.argv) > 1 else 20_000)
