import os
import signal
import sys
import threading
from argparse import ArgumentParser
from contextlib import nullcontext
from typing import Any

from django.conf import settings
from django.core.management import call_command

from gasbilling.common import commands
from gasbilling.site.operations.ticking import ticking


class Command(commands.Command):
    help = "Runs background tasks: from Redis where REDIS_URL is set, else from the database."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--batch", action="store_true", help="stop once no task is waiting")
        parser.add_argument("--until-stdin-closes", action="store_true", help="stop with the process that started it")
        parser.add_argument("--nice", type=int, default=0, choices=range(20), metavar="N", help="lower its priority")

    def handle(self, *, batch: bool, until_stdin_closes: bool, nice: int, verbosity: int, **options: Any) -> None:
        os.nice(nice)
        if until_stdin_closes:
            threading.Thread(target=_stop_when_stdin_closes, daemon=True).start()
        with nullcontext() if batch else ticking():
            self._work(batch, verbosity)

    def _work(self, batch: bool, verbosity: int) -> None:
        quieter = max(verbosity - 1, 0)
        if settings.REDIS_URL:
            call_command(
                "rqworker", job_class="django_tasks_rq.Job", burst=batch, with_scheduler=True, verbosity=quieter
            )
        else:
            call_command("db_worker", batch=batch, reload=False, verbosity=verbosity, interval=0.5)


def _stop_when_stdin_closes() -> None:
    while os.read(sys.stdin.fileno(), 1024):
        pass
    os.kill(os.getpid(), signal.SIGTERM)
