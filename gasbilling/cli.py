"""The entry point shared by manage.py and the installed `gasbilling` command."""

import gc
import io
import os
import sys


def main() -> None:
    # Bulk work makes many short-lived objects. At the default of 700, collecting them takes a tenth of a run.
    gc.set_threshold(10_000)
    # Polish names must come through whatever the locale.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "gasbilling.settings")
    from django.core.management import execute_from_command_line

    execute_from_command_line(sys.argv)
