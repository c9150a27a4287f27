from argparse import ArgumentParser
from typing import Any

from gasbilling.common import commands
from invoicing.documents.export import all_documents, invoice_as_json


class Command(commands.Command):
    help = "Prints invoices and corrections in order of issue, or writes a file for each."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--format", choices=["json"], default="json")

    def handle(self, **options: Any) -> None:
        self.print_json_list(invoice_as_json(document) for document in all_documents())
