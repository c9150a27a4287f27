"""A run that goes through the task queue, while clerks open pages."""

import math
import random
import threading
from concurrent.futures import ThreadPoolExecutor

from benchmarks import firm
from benchmarks.commands import Installation
from benchmarks.pages import Browser

_SECONDS_TO_READ = 3
_RUN = """
import time
from datetime import date
from invoicing.runs.services import start_run
from invoicing.runs.tasks import work_in_background
run = start_run(through=date.fromisoformat("{through}"), today=date.max, user=None, preview=False)
started = time.perf_counter()
work_in_background(run)
while run.status != "done" and not run.error:
    time.sleep(0.5)
    run.refresh_from_db()
assert not run.error, run.error
print(time.perf_counter() - started)
"""


def queued_run(
    installation: Installation, browser: Browser, households: int, month: int, clerks: int
) -> tuple[float, int, int, int]:
    """The run's seconds, the clerks' requests, how many of them failed, and their 95th percentile in ms."""
    over, times = threading.Event(), list[float]()

    def clerk(seed: int) -> None:
        dice = random.Random(seed)
        while not over.wait(dice.uniform(0, 2 * _SECONDS_TO_READ)):
            n = dice.randrange(1, households)
            records = [f"/{kind}/{n}/" for kind in ("customers", "contracts", "points", "invoices")]
            try:
                times.append(browser.get(dice.choice([*records, f"/search/?q={firm.ppg(n)}", "/invoices/"]))[0])
            except (OSError, RuntimeError):
                times.append(math.inf)

    with ThreadPoolExecutor(clerks) as pool:
        pool.map(clerk, range(clerks))
        try:
            seconds = float(installation.evaluate(_RUN.format(through=firm.month(month))))
        finally:
            over.set()
    answered = sorted(each for each in times if each < math.inf)
    return seconds, len(times), len(times) - len(answered), round(1000 * answered[int(len(answered) * 0.95)])
