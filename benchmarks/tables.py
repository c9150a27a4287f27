"""The benchmark's results as Markdown."""

import math
from statistics import median

from benchmarks.clerks import QueuedRun
from benchmarks.commands import Cost
from benchmarks.pages import Visits
from benchmarks.trial import BILL, WHAT_IF, Trial

_SLOWEST_SHOWN = 8
# What the pages' addresses start with, then the limit and the aim in milliseconds.
_FIRST_VISITS = {
    "Debtors, and the addressees of interest notes, first visit": ("/debtors/", 300, 100),
    "Reports and receivables, first visit": ("/reports/", 300, 100),
    "Search": ("/search/", 150, 50),
}
_OTHER_PAGES = (300, 100)
# For 100,000 contracts, in seconds.
_JOBS = {"A run, mean month": (BILL, 93, 60), "The exact what-if": (WHAT_IF, 300, 120)}


def p95(milliseconds: list[int]) -> int:
    return sorted(milliseconds)[math.ceil(len(milliseconds) * 0.95) - 1]


def _print_row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def print_costs(trial: Trial) -> None:
    print(f"\n### {trial.households:,} households\n")
    print("| Work | Items | CPU s | Wall s | Peak MB | CPU ms each |\n|---|--:|--:|--:|--:|--:|")
    for work, (items, costs) in trial.costs.items():
        rows = {f"{work}, mean of {len(costs)}" if costs[1:] else work: Cost.mean(costs)}
        if work == BILL and costs[1:]:
            rows[f"{work}, slowest month"] = max(costs, key=lambda cost: cost.wall_seconds)
        for name, (cpu, wall, peak) in rows.items():
            _print_row(name, f"{items:,}", f"{cpu:.0f}", f"{wall:.0f}", peak, f"{1000 * cpu / items:.2f}")


def print_targets(trial: Trial, invoices: int, first: Visits, during_run: Visits) -> None:
    """Each page's row shows its slowest page."""
    print(f"\n| With {trial.households:,} contracts and {invoices:,} invoices | Measured | Must | Aim |")
    print("|---|--:|--:|--:|")
    for name, (start, must, aim) in _FIRST_VISITS.items():
        slowest = max(times[0] for path, times in first.items() if path.startswith(start))
        _print_row(name, f"{slowest} ms", f"{must} ms", f"{aim} ms")
    starts = tuple(start for start, *_limits in _FIRST_VISITS.values())
    slowest = max(p95(times) for path, times in during_run.items() if not path.startswith(starts))
    _print_row("Every other page, p95 during a run", *(f"{ms} ms" for ms in (slowest, *_OTHER_PAGES)))
    for name, (work, *limits) in _JOBS.items():
        if work in trial.costs:
            seconds = [Cost.mean(trial.costs[work][1]).wall_seconds, *(n * trial.households / 100_000 for n in limits)]
            _print_row(name, *(f"{each:.0f} s" for each in seconds))


def print_slowest(when: str, visits: Visits) -> None:
    times = sorted(((p95(own), path) for path, own in visits.items()), reverse=True)
    count, middle = sum(map(len, visits.values())), median(ms for ms, _path in times)
    quick = sum(ms <= _OTHER_PAGES[1] for ms, _path in times)
    print(f"\n{when}: {count:,} requests for {len(times)} addresses, of which {quick} meet the aim.", end=" ")
    print(f"The median is {middle:.0f} ms. The slowest:\n")
    for ms, path in times[:_SLOWEST_SHOWN]:
        print(f"- `{path}` {ms} ms", flush=True)


def print_queued_runs(runs: list[QueuedRun]) -> None:
    print("\n| Workers | Run, s | Clerks | Requests | Saves | Failed | Median, ms | p95, ms | Slowest, ms |")
    print("|--:" * 9 + "|")
    for run in runs:
        times = (f"{median(run.milliseconds):.0f}", p95(run.milliseconds), max(run.milliseconds))
        counts = (len(run.milliseconds) + len(run.failures), run.saves, len(run.failures))
        _print_row(run.workers, f"{run.seconds:.0f}", run.clerks, *counts, *times)
    for failure in sorted({failure for run in runs for failure in run.failures}):
        print(f"- {failure}")
