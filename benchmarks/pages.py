"""Times every page that links lead to, and the fragments that they load, on a real server on loopback."""

import html
import json
import re
import secrets
import subprocess
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.client import HTTPConnection
from urllib.parse import urlencode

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
_LINK = re.compile(r'(?:href|hx-get)="([/?][^"#]*)')
# Downloads grow with what they hold, and the what-if has a row of its own.
_NOT_A_PAGE = re.compile(r"^/static/|/(pdf|zip|xml|upo|export|effect/step)/|\.(csv|xlsx)$|export=|format=")
_MOST_ROUNDS, _THREADS = 20, 8

# By address, the milliseconds of each request.
Visits = dict[str, list[int]]


class Failed(Exception):
    pass


def _unlinked(households: int) -> list[str]:
    """What is reached by typing: searches, filters, and records from the middle of the firm."""
    middle = households // 2
    sought = ["zmyslona", f"probny {middle + 1}", firm.ppg(middle), f"U/{middle:07d}", f"G{middle}", f"{middle:06d}"]
    return [
        *(f"/search/?{urlencode({'q': text})}" for text in [*sought, "zrodlana 17", "lodz", "nie ma takiego"]),
        *(f"/{kind}/{middle}/" for kind in ("customers", "contracts", "points", "invoices")),
        *(f"/{kind}/?q={middle:07d}" for kind in ("customers", "contracts", "points", "readings", "bank/transfers")),
        f"/contracts/pick/?q={middle:07d}",
        *(f"/invoices/?payment={state}" for state in ("overdue", "unpaid", "paid")),
        "/debtors/interest/?on_unpaid=1&due_since=2025-01-01",
        f"/reports/receivables/?day={firm.month(6).replace(day=15)}",
        *(f"/reports/{name}/?first=2025-01-01&last=2025-12-31" for name in ("register", "groups", "excise")),
    ]


def _kind(address: str) -> str:
    """Addresses that differ only in their records or dates are of one kind."""
    return re.sub("[0-9]+", "", re.sub(r"[?&]next=[^&]*", "", address))


def crawl(get: Callable[[str], str], households: int) -> None:
    """Opens one address of each kind. Links that only add to a query are followed from plain addresses alone."""
    typed = _unlinked(households)
    waiting, seen = deque([*typed, "/"]), {_kind(address) for address in [*typed, "/"]}
    while waiting:
        address = waiting.popleft()
        path, _, query = address.partition("?")
        for found in map(html.unescape, _LINK.findall(get(address))):
            link = path + found if found.startswith("?") else found
            if not ((query and found.startswith("?")) or _NOT_A_PAGE.search(link) or _kind(link) in seen):
                seen.add(_kind(link))
                waiting.append(link)


class Browser:
    def __init__(self, port: int, cookie: str) -> None:
        self._port, self._token = port, secrets.token_hex(16)
        self._cookie = f"{cookie}; csrftoken={self._token}"

    def ask(self, path: str, form: dict[str, str] | None = None) -> tuple[int, str]:
        """The milliseconds and the page. A form that is not saved has failed."""
        connection = HTTPConnection("127.0.0.1", self._port, timeout=120)
        headers = {"Cookie": self._cookie, "Content-Type": "application/x-www-form-urlencoded"}
        started = time.perf_counter()
        body = form and urlencode(form | {"csrfmiddlewaretoken": self._token})
        connection.request("POST" if form else "GET", path, body or None, headers)
        response = connection.getresponse()
        page = response.read().decode(errors="replace")
        elapsed = time.perf_counter() - started
        connection.close()
        # An audit finding goes as soon as a run or a worker finds it mended.
        is_gone = response.status == HTTPStatus.NOT_FOUND and path.startswith("/audit/")
        is_error = response.status >= 400 and not is_gone
        if is_error or "/login/" in response.getheader("Location", "") or (form and page):
            raise Failed(f"{path} answered {response.status}")
        return round(1000 * elapsed), page

    def crawl(self, households: int) -> Visits:
        visits: Visits = {}

        def get(path: str) -> str:
            milliseconds, page = self.ask(path)
            visits[path] = [milliseconds]
            return page

        # Each of the server's threads connects to the database with its first request, whatever the page.
        for _thread in range(_THREADS):
            self.ask("/me/password/")
        crawl(get, households)
        return visits

    def time_while(self, run: subprocess.Popen[str], paths: list[str]) -> Visits:
        visits: Visits = {}
        for done, path in enumerate(paths * _MOST_ROUNDS):
            if done >= len(paths) and run.poll() is not None:
                break
            visits.setdefault(path, []).append(self.ask(path)[0])
        return visits


@contextmanager
def serving(installation: Installation, workers: int = 2) -> Iterator[Browser]:
    cookie = installation.evaluate(_LOG_IN)
    with installation.start("serve", "--port", 0, "--workers", workers, stdout=subprocess.PIPE) as server:
        try:
            assert server.stdout
            address = re.search(r"127\.0\.0\.1:(\d+)", server.stdout.readline())
            assert address, "the server did not start"
            browser = Browser(int(address[1]), cookie)
            # Until a worker has started, it has not lowered its priority either.
            while json.loads(browser.ask("/health/")[1])["workers"] < workers:
                time.sleep(1)
            yield browser
        finally:
            server.terminate()
