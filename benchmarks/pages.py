"""Times the main pages, and the fragments that they load, on a real server on loopback."""

import html
import math
import re
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from http.client import HTTPConnection
from typing import NamedTuple

from benchmarks import firm
from benchmarks.commands import Installation

_LOG_IN = """
from django.conf import settings
from django.contrib.auth.models import User
from django.test import Client
from gasbilling.common.ui.roles import Role
from gasbilling.site.access.users import issue_login
issue_login(username="bench", role=Role.ADMINISTRATOR)
client = Client()
client.force_login(User.objects.get(username="bench"))
print(f"{settings.SESSION_COOKIE_NAME}={client.cookies[settings.SESSION_COOKIE_NAME].value}")
"""
_MENU_LINK = re.compile(r'<a [^>]*href="(/[^"#?]*)"')
_FRAGMENT = re.compile(r'hx-get="(/[^"]*)"[^>]*hx-trigger="load')


class Timing(NamedTuple):
    path: str
    p95_milliseconds: int


class Browser:
    def __init__(self, port: int, cookie: str) -> None:
        self._port, self._cookie = port, cookie
        self.first_visits: dict[str, int] = {}

    def get(self, path: str) -> tuple[float, str]:
        connection = HTTPConnection("127.0.0.1", self._port, timeout=120)
        started = time.perf_counter()
        connection.request("GET", path, headers={"Cookie": self._cookie})
        response = connection.getresponse()
        body = response.read().decode()
        elapsed = time.perf_counter() - started
        connection.close()
        if response.status >= 400 or "/login/" in response.getheader("Location", ""):
            raise RuntimeError(f"{path} answered {response.status}")
        self.first_visits.setdefault(path, round(1000 * elapsed))
        return elapsed, body

    def main_paths(self, households: int) -> list[str]:
        """Every page of the menu, then searches, one record of each kind, and their fragments."""
        middle = households // 2
        sought = [
            "zmyslona",
            f"probny+{middle + 1}",
            firm.ppg(middle),
            f"U/{middle:07d}",
            f"G{middle}",
            f"{middle:06d}",
        ]
        menu = self.get("/")[1].partition("<main")[0]
        pages = [path for path in _MENU_LINK.findall(menu) if not path.startswith("/static/")]
        pages += [
            "/debtors/reminders/",
            "/debtors/interest/?on_unpaid=1&due_since=2025-01-01",
            "/invoices/?payment=overdue",
        ]
        pages += [f"/search/?q={text}" for text in [*sought, "nie+ma+takiego"]]
        pages += [f"/{kind}/{middle}/" for kind in ("customers", "contracts", "points", "invoices")]
        paths = []
        for page in dict.fromkeys(pages):
            paths += [page, *map(html.unescape, _FRAGMENT.findall(self.get(page)[1]))]
        for path in set(paths) - set(self.first_visits):
            self.get(path)
        # The very first request also loads the code.
        del self.first_visits["/"]
        return list(dict.fromkeys(paths))

    def time_each(
        self, paths: list[str], *, rounds: int, while_running: subprocess.Popen | None = None
    ) -> list[Timing]:
        """Slowest first."""
        seconds: dict[str, list[float]] = {path: [] for path in paths}
        for done in range(rounds):
            if done and while_running and while_running.poll() is not None:
                break
            for path in paths:
                seconds[path].append(self.get(path)[0])
        timings = [Timing(path, round(1000 * sorted(s)[math.ceil(len(s) * 0.95) - 1])) for path, s in seconds.items()]
        return sorted(timings, key=lambda timing: -timing.p95_milliseconds)


@contextmanager
def serving(installation: Installation, workers: int = 2) -> Iterator[Browser]:
    cookie = installation.evaluate(_LOG_IN)
    with installation.start("serve", "--port", 0, "--workers", workers, stdout=subprocess.PIPE) as server:
        try:
            assert server.stdout
            address = re.search(r"127\.0\.0\.1:(\d+)", server.stdout.readline())
            assert address, "the server did not start"
            yield Browser(int(address[1]), cookie)
        finally:
            server.terminate()
