from argparse import ArgumentParser, ArgumentTypeError
from datetime import date
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from gasbilling.common import commands, values
from gasbilling.common.errors import Refusal
from invoicing.reports.jpk.writer import write_jpk
from tariffs.models import Issuer


def _month(text: str) -> date:
    try:
        return values.parse_month(text)
    except values.BadValue as error:
        raise ArgumentTypeError(str(error)) from None


class Command(commands.Command):
    help = "Prints a month's sales register as JPK_V7M(3)."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--seller", required=True, metavar="CODE")
        parser.add_argument("--month", required=True, type=_month, metavar="YYYY-MM")
        parser.add_argument("--tax-office", default="", metavar="CODE", help="default: the seller's")
        parser.add_argument("--email", default="", help="default: the seller's")
        parser.add_argument("--amended", action="store_true", help="the file amends one already submitted")

    def handle(self, *, seller: str, month: date, tax_office: str, email: str, amended: bool, **options: Any) -> None:
        if not (issuer := Issuer.objects.filter(code=seller).first()):
            known = ", ".join(Issuer.objects.values_list("code", flat=True)) or "—"
            raise Refusal(
                _("No seller has the code %(code)s. Known codes: %(known)s.") % {"code": seller, "known": known}
            )
        now = timezone.now()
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
