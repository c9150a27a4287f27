from typing import Any

from gasbilling.common import commands
from invoicing.balances.rebuilding import rebuild


class Command(commands.Command):
    help = "Works out the stored unpaid debts and uncharged interest again from the ledger, which it does not change."

    def handle(self, **options: Any) -> None:
        self.report(f"Accounts worked out again: {rebuild()}")
