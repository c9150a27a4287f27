"""What an importer provides."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, ClassVar

from django.contrib.auth.models import User

from gasbilling.common.importing.agreement import Shared
from gasbilling.common.importing.entries import Entry
from gasbilling.common.tabular import Column


@dataclass(frozen=True)
class Option:
    """A choice that the user makes for a whole file. Without `choices` it is yes or no; else the first is usual."""

    name: str
    label: Any
    help: Any = ""
    choices: tuple[tuple[str, Any], ...] = ()


class Importer:
    """One pass over one file. The engine hands it chunks of rows, sorted by `sort_key`."""

    name: ClassVar[str]
    title: ClassVar[Any]
    intro: ClassVar[Any]
    columns: ClassVar[Sequence[Column]]
    # The columns that tell most of a row, for a preview without room for all.
    telling: ClassVar[Sequence[str]] = ()
    # Names of the values that `prepare` adds to those of the columns.
    derived: ClassVar[Sequence[str]] = ()
    options: ClassVar[Sequence[Option]] = ()
    # What rows must agree on even though their sort keys differ.
    shared: ClassVar[Sequence[Shared]] = ()

    def __init__(self, *, today: date, user: User | None, chosen: Mapping[str, Any] | None = None) -> None:
        self.today, self.user, self.chosen = today, user, chosen or {}
        # The unit that a column's header states, once the file is open. Its cells come converted by `Column.units`.
        self.units: Mapping[str, str] = {}

    @property
    def replacing(self) -> bool:
        return bool(self.chosen.get("replace"))

    def prepare(self, entry: Entry) -> None:
        """Checks and completes a row whose cells all parsed, without looking at other rows."""

    def sort_key(self, entry: Entry) -> str:
        """Rows that bear on one another have the same key. Bad rows are asked too, so values may be None."""
        raise NotImplementedError

    def judge(self, entries: list[Entry], *, lock: bool) -> Callable[[], None]:
        """Sets the outcome of each row that has not failed, writing nothing. Returns what saves the good ones."""
        raise NotImplementedError

    def notes(self) -> list[str]:
        """What there is to say of the file as a whole, once every chunk is judged."""
        return []
