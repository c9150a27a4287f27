from argparse import ArgumentParser
from datetime import date
from typing import Any

from customers.models import Contract
from gasbilling.common import commands
from gasbilling.common.db_bulk import in_chunks
from gasbilling.common.money import plain
from gasbilling.common.periods import month_end
from invoicing.closing.accrual import CHUNK, accrue
from invoicing.drafting import holds


class Command(commands.Command):
    help = "Prints what was supplied up to a month's end and not on an invoice issued by then. It changes nothing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--month", required=True, type=commands.iso_month, metavar="YYYY-MM")
        parser.add_argument("--format", choices=["json"], default="json")

    def handle(self, *, month: date, **options: Any) -> None:
        self.print_json_list(
            {
                "contract": each.contract.number,
                "ppg": each.ppg,
                "m3": None if each.volume is None else str(each.volume),
                "kwh": None if each.energy is None else str(each.energy),
                "net": None if each.net is None else plain(each.net, 2),
                "estimated": each.estimated,
                "problem": each.problem and holds.describe(each.problem),
            }
            for chunk in in_chunks(Contract.objects.only("pk"), CHUNK)
            for each in accrue([contract.pk for contract in chunk], month_end=month_end(month))
        )
