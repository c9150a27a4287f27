"""Rows that describe the same thing, such as one customer, must say the same of it, in whatever order they come."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from gasbilling.common import formatting
from gasbilling.common.importing.entries import Entry
from gasbilling.common.values import quoted


def shown(value: Any) -> str:
    """A parsed or stored value, as a message shows it."""
    if isinstance(value, bool):
        return _("yes") if value else _("no")
    if isinstance(value, date):
        return formatting.day(value)
    if isinstance(value, Decimal):
        return formatting.number(value)
    return quoted("" if value is None else str(value))


@dataclass(frozen=True)
class Shared:
    """Rows with the same `key` columns share their `columns`."""

    key: tuple[str, ...]
    columns: tuple[str, ...]

    def reconcile(self, entries: Iterable[Entry]) -> None:
        groups = defaultdict(list)
        for entry in entries:
            if not entry.failed:
                groups[tuple(entry.values[name] for name in self.key)].append(entry)
        for group in groups.values():
            if len(group) > 1:
                agreement = Agreement(self.columns, group)
                for entry in group:
                    agreement.apply(entry)


class Agreement:
    """What a group of rows states. An empty cell takes the others' value; a disagreement fails them all."""

    def __init__(self, columns: tuple[str, ...], entries: Iterable[Entry]) -> None:
        self.stated: dict[str, tuple[int, Any]] = {}
        self.disputed: dict[str, tuple[int, Any]] = {}
        for entry in entries:
            for name in columns:
                value = entry.values[name]
                if value is not None and self.stated.setdefault(name, (entry.number, value))[1] != value:
                    self.disputed.setdefault(name, (entry.number, value))

    def apply(self, entry: Entry) -> None:
        for name, (_number, value) in self.stated.items():
            if entry.values[name] is None:
                entry.values[name] = value
        for name, (other_row, other) in self.disputed.items():
            row, value = self.stated[name]
            message = _("The file contradicts itself: “%(value)s” in row %(row)s, “%(other)s” in row %(other_row)s.")
            facts = {"value": shown(value), "row": row, "other": shown(other), "other_row": other_row}
            entry.conflict(message % facts, name)
