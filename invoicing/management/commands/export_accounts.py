from argparse import ArgumentParser
from collections.abc import Iterator
from typing import Any

from customers.models import Contract
from gasbilling.common import commands
from gasbilling.common.db_bulk import in_chunks
from gasbilling.common.money import plain
from invoicing.ledger.selectors import balances


def _accounts() -> Iterator[dict[str, str]]:
    for contracts in in_chunks(Contract.objects.only("number")):
        sums = balances([contract.pk for contract in contracts])
        for contract in contracts:
            yield {"contract": contract.number, "balance": plain(sums[contract.pk], 2)}


class Command(commands.Command):
    help = "Prints each contract's balance. A positive one is owed to the seller."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--format", choices=["json"], default="json")

    def handle(self, **options: Any) -> None:
        self.print_json_list(_accounts())
