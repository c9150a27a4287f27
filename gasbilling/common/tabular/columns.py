"""What a table's columns are, and which of a file's headers is which."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from django.utils import translation

from gasbilling.common.tabular import cells
from gasbilling.common.text import fold

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")
_LONGEST_HEADER = 200
# How a header came to name a column. The lowest wins where several name the same one.
_MAPPED, _NAMED, _ALIASED, _WITHOUT_BRACKETS = range(4)


@dataclass(frozen=True)
class Column:
    name: str
    label: "StrOrPromise"
    parse: Callable[[str], Any] = cells.line
    required: bool = False
    # Other headers for it, besides its name and its label in each language.
    aliases: tuple[str, ...] = ()
    # A header that states one of these units holds something else, whatever it is called.
    wrong_units: tuple[str, ...] = ()
    # Its numbers have decimals, so an unquoted decimal comma would split them in two.
    fractional: bool = False
    example: str = ""
    help: "StrOrPromise" = ""

    def label_in(self, language: str) -> str:
        with translation.override(language):
            return str(self.label)


def header_key(header: str) -> str:
    """What is left of a header without case, accents, spaces and punctuation."""
    return "".join(character for character in fold(header[:_LONGEST_HEADER]) if character.isalnum())


@dataclass(frozen=True)
class Layout:
    """Where the columns are in a file. Positions count from 0."""

    positions: dict[str, int]
    # Headers that name no column and that the mapping does not mention. Their cells are ignored.
    unknown: list[int]
    missing: list[Column]
    # Columns that two headers name equally well. Neither is used until a mapping decides.
    doubled: dict[str, list[int]]

    @property
    def complete(self) -> bool:
        return not self.missing and not self.doubled


class Matcher:
    """`mapping` gives a column's name for a header, or an empty name to ignore that header."""

    def __init__(self, columns: Sequence[Column], mapping: Mapping[str, str]) -> None:
        self.columns = {column.name: column for column in columns}
        self.known: dict[str, tuple[int, str]] = {}
        for column in columns:
            for alias in (*column.aliases, column.label_in("pl"), column.label_in("en")):
                self.known.setdefault(header_key(alias), (_ALIASED, column.name))
        self.known |= {header_key(name): (_NAMED, name) for name in self.columns}
        self.known |= {
            header_key(header): (_MAPPED, name) for header, name in mapping.items() if not name or name in self.columns
        }
        self.known.pop("", None)

    def _match(self, header: str) -> tuple[int, str] | None:
        key = header_key(header)
        if key in self.known:
            return self.known[key]
        _, name = self.known.get(header_key(_BRACKETS.sub("", header[:_LONGEST_HEADER])), (0, ""))
        if name and not any(unit in key for unit in self.columns[name].wrong_units):
            return _WITHOUT_BRACKETS, name
        return None

    def layout(self, header: Sequence[str]) -> Layout:
        claims: dict[str, list[tuple[int, int]]] = defaultdict(list)
        unknown = []
        for position, cell in enumerate(header):
            match = self._match(cell) if cell else None
            if match and match[1]:
                claims[match[1]].append((match[0], position))
            elif cell and not match:
                unknown.append(position)
        positions, doubled = {}, {}
        for name, found in claims.items():
            best_rank = min(found)[0]
            best = [position for rank, position in found if rank == best_rank]
            unknown += [position for rank, position in found if rank != best_rank]
            if len(best) == 1:
                positions[name] = best[0]
            else:
                doubled[name] = best
        missing = [column for name, column in self.columns.items() if column.required and name not in claims]
        return Layout(positions, sorted(unknown), missing, doubled)
