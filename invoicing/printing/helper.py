"""The start of a process that renders for another. It imports no model, because Django is not yet set up."""

import os
import signal
import threading
from multiprocessing import parent_process

import django


def start_helper() -> None:
    # Ctrl+C is for the parent, which stops its helpers in good order.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    django.setup()


def _end_with_parent() -> None:
    if parent := parent_process():
        parent.join()
        os._exit(1)
