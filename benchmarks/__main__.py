"""Prints the figures of docs/performance.md as Markdown: `python -m benchmarks [--months M] [--pdfs K] N...`."""

import argparse
import os
import platform
import sys
import tempfile
from pathlib import Path

from benchmarks import firm
from benchmarks.clerks import queued_run
from benchmarks.commands import Cost, Installation
from benchmarks.pages import Timing, serving

_RENDER = "from invoicing.printing.bulk import render_missing; render_missing(limit={limit})"
_ROUNDS = 20
_SLOWEST_SHOWN = 6


class Trial:
    """One firm, and what each step has cost in it."""

    def __init__(self, folder: Path, households: int) -> None:
        self.households = households
        self.installation = Installation(folder)
        self.rows: list[tuple[str, int, Cost]] = []
        self._readings: dict[int, Cost] = {}
        self._bills: dict[int, Cost] = {}
        if not folder.exists():
            self._set_up(folder)

    def _set_up(self, folder: Path) -> None:
        folder.mkdir(parents=True)
        measure = self.installation.measure
        measure("migrate")
        measure("import_tariff", "--activate", *firm.write_tariffs(folder))
        measure("import_calorific", firm.write_calorific(folder))
        cost = measure("import_customers", firm.write_customers(folder, self.households))
        self.rows.append(("Import customers", self.households, cost))

    def invoices(self) -> int:
        return int(
            self.installation.evaluate(
                "from invoicing.models import Invoice; print(Invoice.objects.filter(corrects=None).count())"
            )
        )

    def read(self, month: int) -> Cost:
        readings = firm.write_readings(self.installation.folder, self.households, month)
        return self.installation.measure("import_readings", readings)

    def close_month(self, month: int) -> None:
        if self.invoices() >= self.households * month:
            return
        self._readings[month] = self.read(month)
        self._bills[month] = self.installation.measure(*_bill(month))
        self.installation.measure(*_life(f"pay_and_correct({month})"))
        if (issued := self.invoices()) != self.households * month:
            raise RuntimeError(f"{issued} invoices were issued, not {self.households * month}")

    def sum_up_months(self) -> None:
        for work, costs in (("Import readings", self._readings), ("Bill", self._bills)):
            if costs:
                slowest = max(costs, key=lambda month: costs[month].wall_seconds)
                self.rows.append((f"{work}, mean of {len(costs)} months", self.households, Cost.mean(costs.values())))
                self.rows.append((f"{work}, slowest month ({slowest})", self.households, costs[slowest]))

    def other_jobs(self, month: int, *, what_if: bool) -> None:
        closed = f"{firm.month(month):%Y-%m}"
        jobs = {
            "Stored lists and sums": _life("do_jobs('report-sums', 'open-days', 'interest-owed')"),
            "`audit`": ["audit"],
            "`accrue`": ["accrue", "--month", closed],
            "`export_journal`": ["export_journal", "--seller", "gaz", "--month", closed],
            **({"The exact what-if": _life("what_if()")} if what_if else {}),
        }
        for name, command in jobs.items():
            self.rows.append((name, self.households, self.installation.measure(*command)))

    def render(self, pdfs: int) -> None:
        # A tenth first: the same peak for both shows that memory stays flat.
        for count in (pdfs // 10, pdfs) if pdfs else ():
            cost = self.installation.measure("shell", "-v0", "-c", _RENDER.format(limit=count))
            self.rows.append(("Render PDFs", count, cost))


def _life(call: str) -> list[str]:
    return ["shell", "-v0", "-c", f"from benchmarks import life; life.{call}"]


def _bill(month: int) -> list[str]:
    """The run of the `bill` command, on a day soon after that month."""
    return _life(f"bill({month})")


def _print_costs(trial: Trial) -> None:
    print(f"\n### {trial.households:,} households\n")
    print("| Work | Items | CPU s | Wall s | Peak MB | CPU ms each |\n|---|--:|--:|--:|--:|--:|")
    for work, count, cost in trial.rows:
        each = 1000 * cost.cpu_seconds / count
        figures = f"{cost.cpu_seconds:.1f} | {cost.wall_seconds:.1f} | {cost.peak_megabytes} | {each:.2f}"
        print(f"| {work} | {count:,} | {figures} |", flush=True)


def _print_timings(when: str, timings: list[Timing]) -> None:
    median = timings[len(timings) // 2].p95_milliseconds
    print(f"\n{len(timings)} pages and fragments, {when}. The median p95 is {median} ms. The slowest:\n")
    for timing in timings[:_SLOWEST_SHOWN]:
        print(f"- `{timing.path}` {timing.p95_milliseconds} ms", flush=True)


def _print_first_visits(milliseconds: dict[str, int]) -> None:
    print("\n| First visit | Slowest, ms |\n|---|--:|")
    kinds = {"Debtors and addressees": "/debtors/", "Reports and receivables": "/reports/", "Search": "/search/"}
    rest = dict(milliseconds)
    for name, start in (kinds | {"Every other page": "/"}).items():
        own = {path: rest.pop(path) for path in list(rest) if path.startswith(start)}
        print(f"| {name} | {max(own.values())}, `{max(own, key=own.__getitem__)}` |")


def _time_queued_runs(trial: Trial, clerks: int) -> None:
    for workers in (1, 2):
        month = trial.invoices() // trial.households + 1
        trial.read(month)
        with serving(trial.installation, workers=workers) as browser:
            seconds, requests, failed, p95 = queued_run(trial.installation, browser, trial.households, month, clerks)
        figures = f"{seconds:.0f} s; {requests:,} requests of {clerks} clerks, {failed} failed, p95 {p95} ms"
        print(f"\nA run through the queue on {workers} worker(s): {figures}", flush=True)


def _time_pages(trial: Trial) -> None:
    invoices = trial.invoices()
    next_month = invoices // trial.households + 1
    trial.read(next_month)
    with serving(trial.installation) as browser:
        paths = browser.main_paths(trial.households)
        _print_first_visits(browser.first_visits)
        when = f"with {invoices:,} invoices, while both workers render PDFs"
        _print_timings(when, browser.time_each(paths, rounds=_ROUNDS))
        with trial.installation.start(*_bill(next_month)) as run:
            _print_timings("during a run as well", browser.time_each(paths, rounds=_ROUNDS, while_running=run))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("households", nargs="*", type=int, default=[10_000, 100_000])
    months = range(1, firm.MOST_MONTHS)
    parser.add_argument("--months", type=int, default=10, choices=months, metavar="M", help="monthly runs")
    parser.add_argument("--pdfs", type=int, default=2000)
    parser.add_argument("--no-pages", action="store_true")
    parser.add_argument("--no-what-if", action="store_true")
    parser.add_argument("--clerks", type=int, default=0, help="also time runs through the queue, with so many at work")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the firms here, and go on from those found")
    options = parser.parse_args()
    database = "PostgreSQL" if os.environ.get("DATABASE_URL") else "SQLite"
    if database == "PostgreSQL" and len(options.households) > 1:
        parser.error("one database holds one firm: give a single size")
    print(f"{os.cpu_count()} cores ({platform.machine()}), Python {platform.python_version()}, {database}")
    with tempfile.TemporaryDirectory() as scratch:
        trials = [Trial((options.keep or Path(scratch)) / str(size), size) for size in options.households]
        # The firms take turns, because a shared machine's speed drifts by more than their sizes make them differ.
        for month in range(1, options.months + 1):
            print(f"Month {month} of {options.months}", file=sys.stderr)
            for trial in trials:
                trial.close_month(month)
        for trial in trials:
            trial.sum_up_months()
            trial.other_jobs(options.months, what_if=not options.no_what_if)
            trial.render(options.pdfs)
            _print_costs(trial)
            if not options.no_pages:
                _time_pages(trial)
            if options.clerks:
                _time_queued_runs(trial, options.clerks)


if __name__ == "__main__":
    main()
