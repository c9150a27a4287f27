"""Runs manage.py in an installation of its own, and measures it."""

import os
import subprocess
import sys
import time
from collections.abc import Iterable
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

MANAGE = Path(__file__).resolve().parent.parent / "manage.py"


class Cost(NamedTuple):
    cpu_seconds: float
    wall_seconds: float
    # Of the largest single process.
    peak_megabytes: int

    @staticmethod
    def mean(costs: Iterable["Cost"]) -> "Cost":
        cpu, wall, peaks = zip(*costs, strict=True)
        return Cost(fmean(cpu), fmean(wall), max(peaks))


class Installation:
    """DATABASE_URL, where set, must name an empty database."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.env = os.environ | {"GASBILLING_DATA_DIR": str(folder / "data")}

    def start(self, *arguments: object, stdout: int = subprocess.DEVNULL) -> subprocess.Popen[str]:
        with (self.folder / "errors.log").open("a") as log:
            command = [sys.executable, str(MANAGE), *map(str, arguments)]
            return subprocess.Popen(command, env=self.env, stdout=stdout, stderr=log, text=True)

    def measure(self, *arguments: object) -> Cost:
        started = time.perf_counter()
        process = self.start(*arguments)
        _pid, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        self._check(process)
        return Cost(usage.ru_utime + usage.ru_stime, time.perf_counter() - started, usage.ru_maxrss // 1024)

    def evaluate(self, code: str) -> str:
        """What the code prints in the installation's shell."""
        process = self.start("shell", "-v0", "-c", code, stdout=subprocess.PIPE)
        output, _errors = process.communicate()
        self._check(process)
        return output.strip()

    def _check(self, process: subprocess.Popen[str]) -> None:
        if process.returncode:
            raise RuntimeError(f"{process.args!r} failed:\n{(self.folder / 'errors.log').read_text()[-3000:]}")
