"""Prints the figures of docs/performance.md as Markdown: `python -m benchmarks [--months M] [--pdfs K] N...`."""

import argparse
import os
import platform
import sys
import tempfile
from pathlib import Path

from benchmarks import firm, tables
from benchmarks.clerks import queued_run
from benchmarks.pages import serving
from benchmarks.trial import Trial, life


def _time_pages(trial: Trial) -> None:
    invoices, month = trial.invoices(), trial.next_month()
    trial.prepare_pages(month)
    with serving(trial.installation) as browser:
        first = browser.crawl(trial.households)
        with trial.installation.start(*life(f"bill({month}, today=True)")) as run:
            during_run = browser.time_while(run, list(first))
    tables.print_targets(trial, invoices, first, during_run)
    tables.print_slowest("First visits", first)
    tables.print_slowest("Searches", {path: times for path, times in first.items() if path.startswith("/search/?")})
    tables.print_slowest("During a run, p95", during_run)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("households", nargs="*", type=int, default=[10_000, 100_000])
    months = range(1, firm.MOST_MONTHS - 2)
    parser.add_argument("--months", type=int, default=10, choices=months, metavar="M", help="monthly runs")
    parser.add_argument("--pdfs", type=int, default=2000)
    parser.add_argument("--no-jobs", action="store_true", help="no audit, accrual, journal or what-if")
    parser.add_argument("--no-pages", action="store_true")
    parser.add_argument("--no-what-if", action="store_true")
    parser.add_argument("--clerks", type=int, default=0, help="also time runs through the queue, with so many at work")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the firms here, and go on from those found")
    options = parser.parse_args()
    database = "PostgreSQL" if os.environ.get("DATABASE_URL") else "SQLite"
    if database == "PostgreSQL" and len(options.households) > 1:
        parser.error("one database holds one firm: give a single size")
    queue = "Redis" if os.environ.get("REDIS_URL") else "the database"
    machine = f"{os.cpu_count()} cores ({platform.machine()}), Python {platform.python_version()}"
    print(f"{machine}, {database}, tasks in {queue}")
    with tempfile.TemporaryDirectory() as scratch:
        trials = [Trial((options.keep or Path(scratch)) / str(size), size) for size in options.households]
        # The firms take turns, because a shared machine's speed drifts by more than their sizes make them differ.
        for month in range(1, options.months + 1):
            print(f"Month {month} of {options.months}", file=sys.stderr)
            for trial in trials:
                trial.close_months(month)
        for trial in trials:
            if not options.no_jobs:
                trial.other_jobs(options.months, what_if=not options.no_what_if)
            trial.render(options.pdfs)
            if not options.no_pages:
                _time_pages(trial)
            tables.print_costs(trial)
            if options.clerks:
                tables.print_queued_runs([queued_run(trial, workers, options.clerks) for workers in (1, 2)])


if __name__ == "__main__":
    main()
