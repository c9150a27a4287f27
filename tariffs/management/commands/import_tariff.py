from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from gasbilling.common.commands import Command as BaseCommand
from gasbilling.common.errors import Refusal
from tariffs import published
from tariffs.files.parsing import MAX_BYTES
from tariffs.services.importing import import_tariffs


class Command(BaseCommand):
    help = "Loads tariffs from TOML files as drafts, or active. It loads all of the files or none."

    def add_arguments(self, parser: ArgumentParser) -> None:
        shipped = ", ".join(published.names())
        parser.add_argument("files", nargs="+", metavar="FILE", help=f"a file, or a shipped tariff: {shipped}")
        parser.add_argument("--activate", action="store_true", help="put the tariffs in force")
        parser.add_argument(
            "--replace", action="store_true", help="with --activate, withdraw an active tariff with the same start"
        )

    def handle(self, *args: Any, files: list[str], activate: bool, replace: bool, **options: Any) -> None:
        results = import_tariffs(
            files=[_read(str(name)) for name in files], activate=activate, replace=replace, today=timezone.localdate()
        )
        for result in results:
            tariff = result.tariff
            outcome = _("loaded") if result.is_new else _("activated") if result.activated else _("already on record")
            self.stdout.write(f"{tariff.issuer.code}: {tariff.name}: {outcome} ({tariff.get_status_display()})")
            for warning in filter(None, [result.issuer_notice, *result.warnings]):
                self.report(f"{result.file_name}: {warning}")


def _read(name: str) -> tuple[str, bytes]:
    if not Path(name).is_file() and name.removesuffix(".toml") in published.names():
        return published.file(name.removesuffix(".toml"))
    try:
        with Path(name).open("rb") as file:
            return name, file.read(MAX_BYTES + 1)
    except OSError as error:
        raise Refusal(
            _("%(name)s cannot be opened (%(cause)s). The shipped tariffs are: %(shipped)s.")
            % {"name": name, "cause": error.strerror, "shipped": ", ".join(published.names())}
        ) from None
