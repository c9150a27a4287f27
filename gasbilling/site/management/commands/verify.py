from typing import Any

from django.core.management.base import CommandError

from gasbilling.common import commands
from gasbilling.common.verification import all_checks


class Command(commands.Command):
    help = "Checks numbering, totals, periods, accounts and stored documents. Exits non-zero on any fault."

    def handle(self, **options: Any) -> None:
        faults = 0
        for check in all_checks():
            for fault in check():
                faults += 1
                self.stdout.write(fault)
        if faults:
            raise CommandError(f"Faults found: {faults}")
        self.stdout.write("No faults found.")
