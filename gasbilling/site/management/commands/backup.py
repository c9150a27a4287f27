from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils import timezone

from gasbilling.common import commands
from gasbilling.common.errors import Refusal
from gasbilling.site.operations import backups


class Command(commands.Command):
    help = "Copies the database, the secret key and the documents into one file, and prints its path."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("target", nargs="?", type=Path, help="a new file, or a folder; default: DATA/backups")
        parser.add_argument("--incomplete", action="store_true", help="go on although stored documents are missing")

    def handle(self, *, target: Path | None, incomplete: bool = False, **options: Any) -> None:
        target = target or backups.default_folder()
        if target.is_dir():
            target /= backups.default_name(timezone.localtime())
        elif not target.suffix:
            raise Refusal(f"There is no folder {target}. To write a file, end its name in .tar.gz.")
        backups.back_up(target, incomplete=incomplete)
        self.stdout.write(str(target))
