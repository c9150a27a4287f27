from argparse import ArgumentParser
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from django.utils.translation import gettext as _

from gasbilling.common import commands
from gasbilling.common.errors import Refusal
from gasbilling.common.ui.downloads import safe_file_name
from invoicing.documents.export import all_documents, invoice_as_json
from invoicing.ksef import xml_files
from invoicing.printing import bulk

# Each gives the name and content of a file for every invoice.
FILE_FORMATS = {"pdf": bulk.export_files, "fa3": xml_files.export_files}


class Command(commands.Command):
    help = "Prints invoices and corrections in order of issue, or writes a file for each."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--format", choices=["json", *FILE_FORMATS], default="json")
        parser.add_argument("--out", type=Path, metavar="DIR", help="the folder for the files")

    def handle(self, *, out: Path | str | None, **options: Any) -> None:
        if options["format"] == "json":
            self.print_json_list(invoice_as_json(document) for document in all_documents())
        elif out is None:
            raise Refusal(_("Name the folder for the files with --out."))
        else:
            self.write_files(Path(out), FILE_FORMATS[options["format"]](report=self.report))

    def write_files(self, folder: Path, files: Iterable[tuple[str, bytes]]) -> None:
        count = 0
        try:
            folder.mkdir(parents=True, exist_ok=True)
            for name, content in files:
                (folder / safe_file_name(name)).write_bytes(content)
                count += 1
        except OSError as error:
            details = {"path": error.filename or folder, "reason": error.strerror}
            raise Refusal(_("Cannot write %(path)s: %(reason)s") % details) from error
        self.report(_("Files written to %(folder)s: %(count)s.") % {"folder": folder, "count": count})
