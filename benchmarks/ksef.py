"""Bills a firm, then writes every invoice's FA(3) and the JPK: `python -m benchmarks.ksef 20000`."""

import os
import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from io import StringIO
from pathlib import Path

import django
from django.core.management import call_command
from django.utils import timezone

from benchmarks import firm


@contextmanager
def measured(step: str) -> Iterator[None]:
    start = time.process_time()
    yield
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    print(f"{step}: {seconds:.1f} s of CPU, peak {peak} MB so far", flush=True)


def run(*arguments: object) -> None:
    call_command(*map(str, arguments), stdout=StringIO(), stderr=StringIO(), verbosity=0)


def main(folder: Path, households: int) -> None:
    from invoicing.reports.jpk.writer import write_jpk
    from tariffs.models import Issuer

    run("migrate")
    run("import_tariff", "--activate", *firm.write_tariffs(folder))
    run("import_calorific", firm.write_calorific(folder))
    run("import_customers", firm.write_customers(folder, households))
    run("import_readings", firm.write_readings(folder, households, 1))
    seller = Issuer.objects.filter(contracts__isnull=False)[0]
    with measured("bill"):
        run("bill", "--through", firm.month(1), "--accept-warnings")
    with measured("FA(3)"):
        run("export_invoices", "--format", "fa3", "--out", folder / "fa3")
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
