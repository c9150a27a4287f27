"""The shell of every `import_*` command that loads a table."""

import gc
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from django.utils import timezone

from gasbilling.common.commands import Command
from gasbilling.common.errors import Refusal
from gasbilling.common.importing.base import Importer
from gasbilling.common.importing.engine import Mode, run_import
from gasbilling.common.importing.entries import FAILURES
from gasbilling.common.importing.report import WARNED
from gasbilling.common.tabular import Column


def mapping_argument(parser: ArgumentParser, columns: Sequence[Column]) -> None:
    names = [column.name for column in columns]

    def mapped(text: str) -> tuple[str, str]:
        header, equals, name = text.rpartition("=")
        if not equals or (name and name not in names):
            raise ArgumentTypeError(f"{text!r} is not HEADER=COLUMN with one of: {', '.join(names)}")
        return header, name

    parser.add_argument(
        "--map",
        action="append",
        default=[],
        type=mapped,
        metavar="HEADER=COLUMN",
        help="read the file's HEADER as one of our columns; HEADER= leaves it out",
    )


class ImportCommand(Command):
    importer: type[Importer]

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="a CSV, TSV, XLSX, XLS or ODS file")
        parser.add_argument("--dry-run", action="store_true", help="check the file and save nothing")
        parser.add_argument("--only-good", action="store_true", help="load the good rows even if others fail")
        mapping_argument(parser, self.importer.columns)
        for option in self.importer.options:
            if option.choices:
                values = [value for value, _label in option.choices]
                parser.add_argument(f"--{option.name}", choices=values, default=values[0], help=str(option.help))
            else:
                parser.add_argument(f"--{option.name}", action="store_true", help=str(option.help))

    def handle(self, *args: Any, **options: Any) -> None:
        # A chunk's many young objects make the usual collector cost a seventh of the time.
        gc.set_threshold(50_000)
        chosen = {option.name: options[option.name] for option in self.importer.options}
        mode = Mode.ONLY_GOOD if options["only_good"] else Mode.ALL_OR_NOTHING
        report = run_import(
            importer=self.importer(today=timezone.localdate(), user=None, chosen=chosen),
            source=Path(options["file"]),
            mode=Mode.PREVIEW if options["dry_run"] else mode,
            mapping=dict(options["map"]),
        )
        for line in [*report.notes, *report.lines(WARNED)]:
            self.report(line)
        if report.failed and mode is Mode.ALL_OR_NOTHING:
            raise Refusal("\n".join([report.summary(), *report.lines(*FAILURES)]))
        for line in report.lines(*FAILURES):
            self.report(line)
        self.stdout.write(report.summary())
