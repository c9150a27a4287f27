"""A row on its way through an import."""

from dataclasses import dataclass, field
from typing import Any

from django.db import models
from django.utils.translation import gettext as _
from django.utils.translation import pgettext_lazy


class Outcome(models.TextChoices):
    NEW = "new", pgettext_lazy("rows of a file", "new")
    CHANGED = "changed", pgettext_lazy("rows of a file", "changed")
    UNCHANGED = "unchanged", pgettext_lazy("rows of a file", "unchanged")
    CONFLICT = "conflict", pgettext_lazy("rows of a file", "conflicting")
    BAD = "bad", pgettext_lazy("rows of a file", "bad")


FAILURES = (Outcome.CONFLICT.value, Outcome.BAD.value)


@dataclass(slots=True)
class Entry:
    number: int
    cells: list[str]
    # By column name. None is a value that the file does not state.
    values: dict[str, Any]
    outcome: str = Outcome.UNCHANGED.value
    # The reasons for a failure, or else warnings. Each is a column's name, which may be empty, and a sentence.
    messages: list[tuple[str, str]] = field(default_factory=list)

    @property
    def failed(self) -> bool:
        return self.outcome in FAILURES

    def fail(self, message: object, column: str = "", *, outcome: str = Outcome.BAD.value) -> None:
        if not self.failed:
            self.outcome, self.messages = outcome, []
        self.messages.append((column, str(message)))

    def conflict(self, message: object, column: str = "") -> None:
        self.fail(message, column, outcome=Outcome.CONFLICT.value)

    def warn(self, message: object, column: str = "") -> None:
        if not self.failed:
            self.messages.append((column, str(message)))

    def differs(self, stored: str, column: str, *, replacing: bool) -> bool:
        """For a row at odds with a record, which `stored` describes. Returns whether the row replaces it."""
        if replacing:
            self.outcome = Outcome.CHANGED.value
            self.warn(_("%(stored)s This row replaces it.") % {"stored": stored})
        else:
            message = _("%(stored)s To change it, load the file with replacing turned on (--replace).")
            self.conflict(message % {"stored": stored}, column)
        return replacing

    def explanation(self, headers: dict[str, str]) -> str:
        """The messages, with each column called as the file calls it."""
        return " ".join(
            _("Column “%(column)s”: %(cause)s") % {"column": headers.get(column, column), "cause": message}
            if column
            else message
            for column, message in self.messages
        )
