import gc
import signal
from argparse import ArgumentParser
from contextlib import suppress
from typing import Any

import waitress
from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.db import connection
from django.urls import reverse
from django.utils import timezone

from gasbilling.common import commands
from gasbilling.common.errors import Refusal
from gasbilling.site.access import first_run
from gasbilling.site.operations import startup
from gasbilling.site.operations.workers import Workers


class Command(commands.Command):
    help = "Creates or upgrades the database, then serves the site and runs its background tasks."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default="127.0.0.1", help="default: %(default)s")
        parser.add_argument("--port", type=int, default=8000, help="default: %(default)s; 0 takes a free one")
        parser.add_argument("--threads", type=int, default=8, help="default: %(default)s")
        parser.add_argument("--workers", type=int, default=2, help="task workers; default: %(default)s")
        parser.add_argument("--proxy", default="127.0.0.1", help="the reverse proxy's address; default: %(default)s")
        parser.add_argument("--demo", action="store_true", help="load the demonstration firm and print a login")

    def handle(self, *, host: str, port: int, threads: int, workers: int, proxy: str, demo: bool, **_: Any) -> None:
        # Taking the port first stops a second copy before it touches the database.
        server = _listen(host, port, threads, proxy)
        startup.upgrade(now=timezone.localtime(), report=self.report)
        startup.sweep(now=timezone.now())
        password = startup.prepare_demo(report=self.report) if demo else None
        token = first_run.open_setup()
        connection.close()
        _load_pages()
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with suppress(KeyboardInterrupt), Workers(workers):
            self._announce(settings.PUBLIC_URL or _address(server), password, token)
            server.run()
            self.report("Stopping, once the running tasks have ended. Ctrl+C again stops them now.")
        self.report("Stopped.")

    def _announce(self, address: str, password: str | None, token: str | None) -> None:
        lines = [f"gasbilling is running at {address}/", f"  Data:     {settings.DATA_DIR}"]
        if password:
            lines += [f"  Login:    {startup.DEMO_USER}", f"  Password: {password}"]
        if token:
            lines += [f"  Add the first administrator at {address}{reverse('setup', query={'token': token})}"]
        self.stdout.write("\n".join([*lines, "Ctrl+C stops it."]))
        self.stdout.flush()


def _load_pages() -> None:
    """Now, and not for the first visitor. What is loaded stays, so no request need wait while it is collected over."""
    reverse("setup")
    gc.collect()
    gc.freeze()


def _listen(host: str, port: int, threads: int, proxy: str) -> Any:
    behind_proxy = {"trusted_proxy": proxy, "trusted_proxy_headers": "x-forwarded-for x-forwarded-proto"}
    options = {"host": host, "port": port, "threads": threads, "ident": "gasbilling", "asyncore_use_poll": True}
    application = get_wsgi_application()
    try:
        return waitress.create_server(application, **options, **(behind_proxy if settings.PUBLIC_URL else {}))
    except (OSError, ValueError, OverflowError) as error:
        raise Refusal(
            f"Cannot listen on {host}:{port}: {error}. Choose another with --port, or PORT= for make."
        ) from error


def _address(server: Any) -> str:
    several = hasattr(server, "effective_listen")
    host, port = server.effective_listen[0] if several else (server.effective_host, server.effective_port)
    return f"http://{f'[{host}]' if ':' in host else host}:{port}"
