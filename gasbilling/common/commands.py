"""The base of every management command."""

from argparse import ArgumentTypeError
from datetime import date
from typing import Any

from django.core.management.base import BaseCommand, CommandError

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


def iso_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a date of the form 2026-01-31") from None
