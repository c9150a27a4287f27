from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils.translation import gettext as _

from gasbilling.common.commands import Command as BaseCommand
from gasbilling.common.errors import Refusal
from gasbilling.common.importing.command import mapping_argument
from invoicing.payments.formats.statement import MAX_BYTES
from invoicing.payments.formats.table import COLUMNS, NeedsMapping
from invoicing.payments.statements import import_statement
from tariffs.models import Issuer


class Command(BaseCommand):
    help = (
        "Books a bank statement: any format of docs/payments.md, or a ZIP of them. The seller is found by the account."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--seller", metavar="CODE", help="for a table that names no account")
        mapping_argument(parser, COLUMNS)

    def handle(self, *args: Any, **options: Any) -> None:
        path, code = Path(options["file"]), options["seller"]
        seller = Issuer.objects.filter(code=code).first() if code else None
        if code and not seller:
            raise Refusal(_("No seller has the code “%(code)s”.") % {"code": code})
        try:
            with path.open("rb") as file:
                content = file.read(MAX_BYTES + 1)
        except OSError as error:
            raise Refusal(_("The file cannot be opened: %(reason)s.") % {"reason": error.strerror}) from None
        try:
            outcome = import_statement(
                content=content, file_name=path.name, user=None, seller=seller, mapping=dict(options["map"])
            )
        except NeedsMapping as refusal:
            hint = _("See the options --map and --seller.")
            raise Refusal(f"{refusal} {hint}") from None
        self.stdout.write("\n".join([str(outcome), *outcome.notices]))
