from typing import Any

from gasbilling.common import commands, jobs
from invoicing.balances.rebuilding import rebuild


class Command(commands.Command):
    help = "Works out the stored balances and debts again from the ledger, and has workers do so for the interest."

    def handle(self, **options: Any) -> None:
        self.report(f"Accounts worked out again: {rebuild()}")
        jobs.hasten("interest-owed")
