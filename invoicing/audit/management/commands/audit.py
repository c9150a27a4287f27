from argparse import ArgumentParser
from typing import Any

from django.utils import timezone

from gasbilling.common import commands
from gasbilling.common.money import plain
from invoicing.audit.examining import audit
from invoicing.audit.findings import describe


class Command(commands.Command):
    help = "Lists all that is unbilled past its time, billed wrongly or owed back, as of today. It changes nothing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--format", choices=["json"], default="json")

    def handle(self, **options: Any) -> None:
        self.print_json_list(
            {
                "contract": finding.contract and finding.contract.number,
                "code": finding.code,
                "message": describe(finding),
                "amount": None if finding.amount is None else plain(finding.amount, 2),
            }
            for finding in audit(today=timezone.localdate())
        )
