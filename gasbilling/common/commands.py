"""The base of every management command."""

import json
from argparse import ArgumentTypeError
from collections.abc import Iterable
from datetime import date
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from gasbilling.common import values
from gasbilling.common.errors import NeedsConfirmation, Refusal


class Command(BaseCommand):
    """Turns a refusal into a message on standard error and a non-zero exit."""

    # The checks import every view, which costs a script more than most commands do.
    requires_system_checks: list[str] = []

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            return super().execute(*args, **options)
        except (Refusal, NeedsConfirmation) as refusal:
            raise CommandError(str(refusal)) from refusal

    def report(self, message: object) -> None:
        """Progress goes to standard error, so that results can be piped."""
        self.stderr.write(str(message), style_func=str)

    def print_json_list(self, items: Iterable[object]) -> None:
        """An item a line, so that a long list is never held in memory."""
        self.stdout.write("[", ending="")
        for index, item in enumerate(items):
            self.stdout.write(("," if index else "") + "\n" + json.dumps(item, ensure_ascii=False), ending="")
        self.stdout.write("\n]")


def iso_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a date of the form 2026-01-31") from None


def iso_month(text: str) -> date:
    try:
        return values.parse_month(text)
    except values.BadValue as error:
        raise ArgumentTypeError(str(error)) from None
