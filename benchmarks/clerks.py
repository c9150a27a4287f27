"""A run that goes through the task queue, while clerks open pages and enter payments."""

import random
import re
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from http.client import HTTPException

from benchmarks import firm
from benchmarks.pages import Browser, Failed, serving
from benchmarks.trial import Trial, life

_SECONDS_TO_READ = 3
_LISTS = ("/", "/invoices/", "/debtors/", "/readings/", "/bank/queue/")
_HIDDEN = re.compile(r'type="hidden" name="(\w+)" value="([^"]*)"')


@dataclass
class QueuedRun:
    workers: int
    clerks: int
    seconds: float = 0
    saves: int = 0
    milliseconds: list[int] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)


def _take_a_turn(browser: Browser, dice: random.Random, households: int, run: QueuedRun) -> None:
    n = dice.randrange(1, households)
    records = [f"/{kind}/{n}/" for kind in ("customers", "contracts", "points", "invoices", "accounts")]
    payment = f"/accounts/{n}/payment/"
    path = dice.choice([*records, f"/search/?q={firm.ppg(n)}", dice.choice(_LISTS), payment])
    milliseconds, page = browser.ask(path)
    run.milliseconds.append(milliseconds)
    if path == payment:
        typed = {"amount": f"1,{dice.randrange(100):02d}", "day": time.strftime("%Y-%m-%d"), "method": "cash"}
        run.milliseconds.append(browser.ask(path, dict(_HIDDEN.findall(page)) | typed)[0])
        run.saves += 1


def queued_run(trial: Trial, workers: int, clerks: int) -> QueuedRun:
    month, over, run = trial.next_month(), threading.Event(), QueuedRun(workers, clerks)

    def clerk(browser: Browser, number: int) -> None:
        dice = random.Random(f"{month} {number}")
        while not over.wait(dice.uniform(0, 2 * _SECONDS_TO_READ)):
            try:
                _take_a_turn(browser, dice, trial.households, run)
            except (OSError, HTTPException, Failed) as failure:
                run.failures.append(str(failure))

    with serving(trial.installation, workers=workers) as browser, ThreadPoolExecutor(clerks) as pool:
        browser.ask("/")
        at_work = [pool.submit(clerk, browser, number) for number in range(clerks)]
        try:
            run.seconds = float(trial.installation.evaluate(life(f"bill_through_queue({month})")[-1]))
        finally:
            over.set()
        for each in at_work:
            each.result()
    if (issued := trial.invoices()) != trial.households * month:
        raise RuntimeError(f"{issued} invoices were issued, not {trial.households * month}")
    return run
