import sys
from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.utils.translation import gettext as _

from gasbilling.common import commands
from gasbilling.common.ui.spreadsheets import Sheet, csv_chunks, write_xlsx
from invoicing.closing import journal
from invoicing.closing.models import Month
from tariffs.selectors import seller_by_code


class Command(commands.Command):
    help = "Prints a month's double entries."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--seller", required=True, metavar="CODE")
        parser.add_argument("--month", required=True, type=commands.iso_month, metavar="YYYY-MM")
        parser.add_argument("--format", choices=["json", "csv", "xlsx"], default="json")
        parser.add_argument("--daily", action="store_true", help="sum by day, not by document")

    def handle(self, *, seller: str, month: date, daily: bool, **options: Any) -> None:
        issuer = seller_by_code(seller)
        if not Month.objects.filter(seller=issuer, first_day=month, accrued_at__isnull=False).exists():
            self.stderr.write(_("This month's accrual has not been worked out, so the journal has none."))
        rows = journal.rows(issuer.pk, month, daily=daily)
        if options["format"] == "json":
            self.print_json_list(map(journal.as_json, rows))
        elif options["format"] == "csv":
            sys.stdout.buffer.writelines(csv_chunks(journal.HEADER, rows))
        else:
            write_xlsx(sys.stdout.buffer, [Sheet(_("Journal"), journal.HEADER, rows)])
