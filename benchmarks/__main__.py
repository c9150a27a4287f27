"""Prints the figures of docs/performance.md as Markdown: `python -m benchmarks [--months M] [--pdfs K] N...`."""

import argparse
import os
import platform
import tempfile
from pathlib import Path

from benchmarks import firm
from benchmarks.commands import Cost, Installation
from benchmarks.pages import Timing, serving

_RENDER = "from invoicing.printing.bulk import render_missing; render_missing(limit={limit})"
_ROUNDS = 20
_SLOWEST_SHOWN = 6


def _row(work: str, count: int, cost: Cost) -> None:
    each = 1000 * cost.cpu_seconds / count
    figures = f"{cost.cpu_seconds:.1f} | {cost.wall_seconds:.1f} | {cost.peak_megabytes} | {each:.2f}"
    print(f"| {work} | {count:,} | {figures} |", flush=True)


def _pages(when: str, timings: list[Timing]) -> None:
    median = timings[len(timings) // 2].p95_milliseconds
    print(f"\n{len(timings)} pages and fragments, {when}. The median p95 is {median} ms. The slowest:\n")
    for timing in timings[:_SLOWEST_SHOWN]:
        print(f"- `{timing.path}` {timing.p95_milliseconds} ms", flush=True)


def _read(installation: Installation, households: int, month: int) -> Cost:
    return installation.measure("import_readings", firm.write_readings(installation.folder, households, month))


def _bill(month: int) -> list[object]:
    return ["bill", "--through", firm.month(month)]


def _invoices(installation: Installation) -> int:
    return int(installation.evaluate("from invoicing.models import Invoice; print(Invoice.objects.count())"))


def _set_up(installation: Installation, households: int) -> None:
    folder = installation.folder
    installation.measure("migrate")
    installation.measure("import_tariff", "--activate", *firm.write_tariffs(folder))
    installation.measure("import_calorific", firm.write_calorific(folder))
    _row(
        "Import customers",
        households,
        installation.measure("import_customers", firm.write_customers(folder, households)),
    )


def _measure_months(installation: Installation, households: int, months: int) -> None:
    for month in range(_invoices(installation) // households + 1, months + 1):
        reading, billing = _read(installation, households, month), installation.measure(*_bill(month))
        if month in (1, months):
            _row(f"Import readings, month {month}", households, reading)
            _row(f"Bill, month {month}", households, billing)
    if (issued := _invoices(installation)) != households * months:
        raise RuntimeError(f"{issued} invoices were issued, not {households * months}")


def _measure_pdfs(installation: Installation, pdfs: int) -> None:
    # A tenth first: the same peak for both shows that memory stays flat.
    for count in (pdfs // 10, pdfs) if pdfs else ():
        _row("Render PDFs", count, installation.measure("shell", "-v0", "-c", _RENDER.format(limit=count)))


def _measure_pages(installation: Installation, households: int) -> None:
    months = _invoices(installation) // households
    _read(installation, households, months + 1)
    with serving(installation) as browser:
        paths = browser.main_paths(households)
        _pages(f"with {households * months:,} invoices", browser.time_each(paths, rounds=_ROUNDS))
        with installation.start(*_bill(months + 1)) as run:
            _pages("during a run", browser.time_each(paths, rounds=_ROUNDS, while_running=run))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("households", nargs="*", type=int, default=[10_000, 100_000])
    parser.add_argument("--months", type=int, default=10, choices=range(1, 18), metavar="M", help="monthly runs")
    parser.add_argument("--pdfs", type=int, default=2000)
    parser.add_argument("--no-pages", action="store_true")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the firms here, and go on from those found")
    options = parser.parse_args()
    database = "PostgreSQL" if os.environ.get("DATABASE_URL") else "SQLite"
    if database == "PostgreSQL" and len(options.households) > 1:
        parser.error("one database holds one firm: give a single size")
    print(f"{os.cpu_count()} cores ({platform.machine()}), Python {platform.python_version()}, {database}")
    for households in options.households:
        print(f"\n### {households:,} households\n")
        with tempfile.TemporaryDirectory() as scratch:
            folder = (options.keep or Path(scratch)) / str(households)
            installation = Installation(folder)
            print("| Work | Items | CPU s | Wall s | Peak MB | CPU ms each |\n|---|--:|--:|--:|--:|--:|")
            if not folder.exists():
                folder.mkdir(parents=True)
                _set_up(installation, households)
            _measure_months(installation, households, options.months)
            _measure_pdfs(installation, options.pdfs)
            if not options.no_pages:
                _measure_pages(installation, households)


if __name__ == "__main__":
    main()
