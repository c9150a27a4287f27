from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import call_command

from gasbilling.common import commands
from gasbilling.site.operations import backups, databases
from gasbilling.site.operations.restoration import note_restoration


class Command(commands.Command):
    help = "Fills an empty installation from a backup. With DATABASE_URL set, it moves an SQLite one to PostgreSQL."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("archive", type=Path)
        parser.add_argument("--identity", type=Path, metavar="FILE", help="age's secret key, for an encrypted backup")

    def handle(self, *, archive: Path, identity: Path | None = None, **options: Any) -> None:
        backups.restore(archive, identity)
        if databases.needs_migrating():
            call_command("migrate", verbosity=0, interactive=False)
        self.report("Restored. Run verify to check it.")
        self.report("Documents issued after this backup are not in it. Account for their numbers under System status.")
        for lost in note_restoration():
            self.report(
                f"Stored documents show {lost.series} numbers of {lost.year} up to {lost.last}. That series waits."
            )
