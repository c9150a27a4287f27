"""Task workers as child processes of the server."""

import logging
import os
import subprocess
import sys
import threading
from types import TracebackType

from django.conf import settings

logger = logging.getLogger(__name__)
_GRACE_SECONDS = 20
_CHECK_SECONDS = 3
# Hours of rendering must not slow the pages.
_NICENESS = 10


class Workers:
    """Starts them, replaces one that dies, and lets them finish their tasks at the end."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._stopping = threading.Event()
        self._watcher = threading.Thread(target=self._watch, daemon=True)

    def __enter__(self) -> None:
        self._processes = [_start() for _ in range(self._count)]
        self._watcher.start()

    def __exit__(self, kind: type | None, error: BaseException | None, traceback: TracebackType | None) -> None:
        self._stopping.set()
        self._watcher.join()
        for process in self._processes:
            process.terminate()
        try:
            for process in self._processes:
                process.wait(_GRACE_SECONDS)
        except (subprocess.TimeoutExpired, KeyboardInterrupt):
            logger.warning("Stopping a task before its end.")
            for process in self._processes:
                process.kill()
                process.wait()

    def _watch(self) -> None:
        while not self._stopping.wait(_CHECK_SECONDS):
            for index, process in enumerate(self._processes):
                if process.poll() is not None:
                    logger.error("A task worker ended with status %s. Starting another.", process.returncode)
                    self._processes[index] = _start()


def _start() -> subprocess.Popen:
    search_path = os.pathsep.join(filter(None, [str(settings.PACKAGE_DIR.parent), os.environ.get("PYTHONPATH")]))
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "django", "worker", "--until-stdin-closes", f"--nice={_NICENESS}"],
        env=os.environ | {"PYTHONPATH": search_path},
        # The pipe closes when the server dies, however it dies.
        stdin=subprocess.PIPE,
        # Ctrl+C reaches the server alone. To a worker, a second signal means "drop the task".
        # A whole new session would do too, but Linux shares the processor between sessions whatever their niceness.
        process_group=0,
    )
