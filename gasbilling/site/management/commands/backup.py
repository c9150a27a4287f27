from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils import timezone

from gasbilling.common import commands
from gasbilling.site.operations import backups


class Command(commands.Command):
    help = "Copies the database, the secret key and the documents into one file, and prints its path."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("target", nargs="?", type=Path, help="a new file, or a folder; default: DATA/backups")

    def handle(self, *, target: Path | None, **options: Any) -> None:
        target = target or backups.default_folder()
        if target.is_dir():
            target /= backups.default_name(timezone.localtime())
        backups.back_up(target)
        self.stdout.write(str(target))
