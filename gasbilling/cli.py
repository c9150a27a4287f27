"""The entry point shared by manage.py and the installed `gasbilling` command."""

import gc
import os
import sys


def main() -> None:
    # Bulk work makes many short-lived objects. At the default of 700, collecting them takes a tenth of a run.
    gc.set_threshold(10_000)
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "gasbilling.settings")
    from django.core.management import execute_from_command_line

    execute_from_command_line(sys.argv)
