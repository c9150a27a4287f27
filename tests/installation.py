"""A separate installation, worked through manage.py as an operator would."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

MANAGE = Path(__file__).resolve().parent.parent / "manage.py"


class Installation:
    def __init__(self, folder, **variables):
        self.folder = folder
        inherited = {k: v for k, v in os.environ.items() if k not in ("DATABASE_URL", "DJANGO_SETTINGS_MODULE")}
        self.env = inherited | {"GASBILLING_DATA_DIR": str(folder)} | variables

    def run(self, *arguments):
        command = [sys.executable, MANAGE, *map(str, arguments)]
        return subprocess.run(command, env=self.env, capture_output=True, text=True, timeout=300)

    def manage(self, *arguments):
        done = self.run(*arguments)
        assert done.returncode == 0, done.stderr
        return done.stdout

    @contextmanager
    def serving(self, *arguments):
        """Yields the process and what it printed on starting."""
        command = [sys.executable, MANAGE, "serve", *map(str, arguments)]
        with subprocess.Popen(command, env=self.env, stdout=subprocess.PIPE, text=True) as server:
            try:
                banner = ""
                while "Ctrl+C" not in banner:
                    line = server.stdout.readline()
                    assert line, "the server did not start"
                    banner += line
                yield server, banner
            finally:
                server.terminate()


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the awaited state never came"
        time.sleep(0.01)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
