"""What an import found, in a size that does not grow with the file."""

from dataclasses import dataclass, field
from typing import Any

from django.utils.translation import gettext as _

from gasbilling.common import formatting
from gasbilling.common.importing.entries import FAILURES, Entry, Outcome
from gasbilling.common.values import quoted

EXAMPLES = 50
WARNED = "warned"


@dataclass
class Report:
    """Holds only what JSON can, so that a preview can be stored."""

    # The file's header for each column that it has, and that column's position.
    headers: dict[str, str]
    positions: dict[str, int]
    # By outcome, and under WARNED for good rows with a warning.
    counts: dict[str, int] = field(default_factory=lambda: dict.fromkeys([*Outcome.values, WARNED], 0))
    examples: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    saved: bool = False

    @property
    def failed(self) -> int:
        return sum(self.counts[outcome] for outcome in FAILURES)

    @property
    def to_save(self) -> int:
        return self.counts[Outcome.NEW] + self.counts[Outcome.CHANGED]

    def add(self, entries: list[Entry]) -> None:
        for entry in sorted(entries, key=lambda entry: entry.number):
            self._count(entry.outcome, entry)
            if entry.messages and not entry.failed:
                self._count(WARNED, entry)

    def _count(self, heading: str, entry: Entry) -> None:
        """Keeps the rows nearest the top of the file, though chunks come in another order."""
        self.counts[heading] += 1
        kept = self.examples.setdefault(heading, [])
        if len(kept) < EXAMPLES or entry.number < kept[-1]["row"]:
            cells = {name: quoted(entry.cells[at]) for name, at in self.positions.items() if at < len(entry.cells)}
            kept.append({"row": entry.number, "cells": cells, "message": entry.explanation(self.headers)})
            kept.sort(key=lambda example: example["row"])
            del kept[EXAMPLES:]

    def summary(self) -> str:
        counts = [f"{outcome.label}: {formatting.number(self.counts[outcome])}" for outcome in Outcome]
        message = _("Done. Rows %(counts)s.") if self.saved else _("Nothing was loaded. Rows %(counts)s.")
        return message % {"counts": ", ".join(counts)}

    def lines(self, *headings: str) -> list[str]:
        """A line for each example under these headings."""
        examples = sorted((e for h in headings for e in self.examples.get(h, [])), key=lambda example: example["row"])
        lines = [_("Row %(row)s. %(message)s") % example for example in examples]
        if more := sum(self.counts[heading] for heading in headings) - len(examples):
            lines.append(_("More such rows: %(count)s.") % {"count": formatting.number(more)})
        return lines
