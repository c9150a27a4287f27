"""The entry point shared by manage.py and the installed `gasbilling` command."""

import atexit
import gc
import io
import os
import shutil
import sys
import tempfile

from gasbilling import datafolder

# These make an installation, or need none.
_STARTING = ("migrate", "serve", "restore", "check", "makemigrations", "shell", "help", "version")


def _refuse_without_installation(arguments: list[str]) -> None:
    is_ours = os.environ["DJANGO_SETTINGS_MODULE"] == "gasbilling.settings" and "--settings" not in " ".join(arguments)
    if not is_ours:
        return
    folder = datafolder.locate()
    if (
        (folder / datafolder.DATABASE).exists()
        or os.environ.get("DATABASE_URL")
        or set(arguments[:1]) & set(_STARTING[:3])
    ):
        return
    if arguments and arguments[0] not in _STARTING and not {"-h", "--help", "--version"} & set(arguments):
        sys.exit(
            f"There is no installation in {folder}. Name yours in {datafolder.SYSTEM_CONFIGURATION} or in "
            "GASBILLING_DATA_DIR, or make one with serve, migrate or restore."
        )
    if arguments[:1] == ["shell"]:
        print(f"There is no installation in {folder}, so this shell has an empty one.", file=sys.stderr)
    os.environ["GASBILLING_DATA_DIR"] = scratch = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)


def main() -> None:
    # Bulk work makes many short-lived objects. At the default of 700, collecting them takes a tenth of a run.
    gc.set_threshold(10_000)
    # Polish names must come through whatever the locale.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "gasbilling.settings")
    from django.conf import settings
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import execute_from_command_line

    try:
        _refuse_without_installation(sys.argv[1:])
        if "--settings" not in " ".join(sys.argv):
            settings.DATA_DIR  # noqa: B018
    except PermissionError as error:
        sys.exit(f"{error.filename} cannot be opened by this user. Run the command as the service's: sudo -u USER ...")
    except ImproperlyConfigured as error:
        sys.exit(str(error))
    execute_from_command_line(sys.argv)
