from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.utils import timezone

from gasbilling.common import commands
from invoicing.reports.jpk.writer import write_jpk
from tariffs.selectors import seller_by_code


class Command(commands.Command):
    help = "Prints a month's sales register as JPK_V7M(3)."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--seller", required=True, metavar="CODE")
        parser.add_argument("--month", required=True, type=commands.iso_month, metavar="YYYY-MM")
        parser.add_argument("--tax-office", default="", metavar="CODE", help="default: the seller's")
        parser.add_argument("--email", default="", help="default: the seller's")
        parser.add_argument("--amended", action="store_true", help="the file amends one already submitted")

    def handle(self, *, seller: str, month: date, tax_office: str, email: str, amended: bool, **options: Any) -> None:
        issuer, now = seller_by_code(seller), timezone.now()
        with write_jpk(
            seller=issuer, month=month, tax_office=tax_office, email=email, amended=amended, now=now
        ) as file:
            # The file declares UTF-8, whatever the terminal's encoding is.
            raw = getattr(self.stdout, "buffer", None)
            for line in file:
                if raw:
                    raw.write(line)
                else:
                    self.stdout.write(line.decode(), ending="")
