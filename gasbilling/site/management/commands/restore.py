from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from gasbilling.common import commands
from gasbilling.site.operations import backups


class Command(commands.Command):
    help = "Fills an empty installation from a backup. With DATABASE_URL set, it moves an SQLite one to PostgreSQL."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("archive", type=Path)

    def handle(self, *, archive: Path, **options: Any) -> None:
        backups.restore(archive)
        self.report("Restored. Run verify to check it.")
