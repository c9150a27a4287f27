"""What a table's columns are, and which of a file's headers is which."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from django.utils import translation
from django.utils.translation import gettext as _

from gasbilling.common.tabular import cells
from gasbilling.common.tabular.units import Units, unit_of
from gasbilling.common.text import fold
from gasbilling.common.values import quoted

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_LAST_WORDS = re.compile(r"[\s,_]+")
_LONGEST_HEADER = 200
# How a header came to name a column. The lowest wins where several name the same one.
_MAPPED, _NAMED, _ALIASED = range(3)
# Words that say how to fill a column in, and not what it holds.
_HARMLESS = "wymagane obowiązkowe opcjonalnie pole required optional format tekst text tak nie yes no 0 1 nr numer w na"
_DATE_FORMAT = re.compile(r"[dmry]+|[gh]+|ss")
# Words that make it plainly another column, so that it is no rival to the one that is meant.
_EARLIER = "poprzedni wcześniejszy początkowy stary previous prior old"


@dataclass(frozen=True)
class Column:
    name: str
    label: "StrOrPromise"
    parse: Callable[[str], Any] = cells.line
    required: bool = False
    # Other headers for it, besides its name and its label in each language.
    aliases: tuple[str, ...] = ()
    # For a column without `units`: any other unit than these passes.
    wrong_units: tuple[str, ...] = ()
    # Its numbers have decimals, so an unquoted decimal comma would split them in two.
    fractional: bool = False
    example: str = ""
    help: "StrOrPromise" = ""
    # The units that its header may state, from `tabular.units`. Cells are converted, and any other unit is refused.
    units: Units = field(default_factory=dict, hash=False)
    # Words that may stand in brackets beside its name, besides those of its aliases. "*" is any word.
    qualifiers: str = ""
    # Where it is filled, it takes the place of the column of this name.
    overrides: str = ""
    # Its header may stand several times, and the first is meant.
    repeats: bool = False

    def label_in(self, language: str) -> str:
        with translation.override(language):
            return str(self.label)

    def takes(self, unit: str | None) -> bool:
        if not unit or unit in self.units:
            return True
        return bool(self.wrong_units) and not any(wrong in header_key(unit) for wrong in self.wrong_units)


def header_key(header: str) -> str:
    """What is left of a header without case, accents, spaces and punctuation."""
    return "".join(character for character in fold(header[:_LONGEST_HEADER]) if character.isalnum())


def _stems(text: str) -> set[str]:
    """Four letters make one word of `odczyt` and `odczytu`."""
    return {word[:4] for word in re.findall(r"[^\W_]+", fold(text)) if not _DATE_FORMAT.fullmatch(word)}


def _dissect(header: str) -> tuple[list[str], str | None]:
    """What stands outside brackets, then what stands in each pair, with the unit taken out of either."""
    header = header[:_LONGEST_HEADER]
    inside = [piece for found in _BRACKETS.findall(header) for piece in re.split("[,;]", found)]
    parts, unit = [], None
    for index, part in enumerate([_BRACKETS.sub(" ", header), *inside]):
        words = _LAST_WORDS.split(part.strip())
        # "Miesiąc" by itself is a name, and "kWh" under a merged "Stan" is a unit.
        for start in range(0 if index or inside else 1, len(words)):
            found = unit_of(" ".join(words[start:]))
            if found and not unit and (index or found not in ("h", "days", "month", "year")):
                unit, words = found, words[:start]
                break
        parts.append(" ".join(words))
    return [part for part in parts if header_key(part)], unit


def unit_doubt(header: str, column: Column) -> str:
    """Why this header cannot be that column whatever anybody says, or nothing."""
    unit = _dissect(header)[1]
    if not column.units or column.takes(unit):
        return ""
    message = _("“%(header)s” is in %(unit)s, but “%(name)s” takes only: %(units)s.")
    return message % {"header": quoted(header), "unit": unit, "name": column.name, "units": ", ".join(column.units)}


@dataclass(frozen=True)
class Layout:
    """Where the columns are in a file. Positions count from 0."""

    positions: dict[str, int]
    # Headers that name no column and that the mapping does not mention. Their cells are ignored.
    unknown: list[int]
    missing: list[Column]
    # Columns that two headers name equally well. Neither is used until a mapping decides.
    doubled: dict[str, list[int]]
    # Columns that only a header with a wrong unit or a strange qualifier names. Likewise.
    doubtful: dict[str, int] = field(default_factory=dict)
    # The unit that a column's header states.
    units: dict[str, str] = field(default_factory=dict)

    @property
    def complete(self) -> bool:
        return not self.missing and not self.doubled and not self.doubtful


class _Claim(NamedTuple):
    name: str
    rank: int
    unit: str | None
    # It has a qualifier that we do not know.
    unsure: bool = False
    # It has a wrong unit, or is the earlier of two.
    other: bool = False


class Matcher:
    """`mapping` gives a column's name for a header, or an empty name to ignore that header."""

    def __init__(self, columns: Sequence[Column], mapping: Mapping[str, str]) -> None:
        self.columns = {column.name: column for column in columns}
        self.known: dict[str, tuple[int, str]] = {}
        self._words: dict[str, set[str]] = {}
        for column in columns:
            labels = [column.label_in("pl"), column.label_in("en")]
            for alias in (*column.aliases, *labels, *(" ".join(_dissect(label)[0]) for label in labels)):
                self.known.setdefault(header_key(alias), (_ALIASED, column.name))
            self._words[column.name] = _stems(
                " ".join([column.name, *column.aliases, *labels, column.qualifiers, _HARMLESS])
            )
        self.known |= {header_key(name): (_NAMED, name) for name in self.columns}
        self.known.pop("", None)
        self._mapped = {
            header_key(header): name for header, name in mapping.items() if not name or name in self.columns
        }

    def _match(self, header: str) -> _Claim | None:
        key = header_key(header)
        parts, unit = _dissect(header)
        rank, name = (_MAPPED, self._mapped[key]) if key and key in self._mapped else self.known.get(key, (0, None))
        if name is not None:
            return _Claim(name, rank, unit, other=bool(name and unit_doubt(header, self.columns[name])))
        keys = [header_key("".join(each)) for each in (parts, reversed(parts), *([part] for part in parts))]
        claims = [self._claim(self.known[key], parts, unit) for key in keys if key in self.known]
        return next((claim for claim in claims if not claim.unsure), claims[0] if claims else None)

    def _claim(self, known: tuple[int, str], parts: list[str], unit: str | None) -> _Claim:
        column = self.columns[known[1]]
        strange = set() if column.qualifiers == "*" else _stems(" ".join(parts)) - self._words[column.name]
        if len(parts) == 1:
            strange.clear()
        other = not column.takes(unit) or bool(strange & _stems(_EARLIER))
        return _Claim(column.name, _ALIASED, unit, unsure=bool(strange), other=other)

    def layout(self, header: Sequence[str]) -> Layout:
        claims: dict[str, dict[int, _Claim]] = defaultdict(dict)
        layout = Layout({}, [], [], {})
        for position, cell in enumerate(header):
            claim = self._match(cell) if cell else None
            if claim and claim.name:
                claims[claim.name][position] = claim
            elif cell and not claim:
                layout.unknown.append(position)
        for name, found in claims.items():
            _settle(layout, name, dict([min(found.items())]) if self.columns[name].repeats else found)
        layout.unknown.sort()
        given = {*layout.positions, *layout.doubled, *(self.columns[name].overrides for name in layout.positions)}
        layout.missing.extend(column for name, column in self.columns.items() if column.required and name not in given)
        return layout


def _settle(layout: Layout, name: str, found: dict[int, _Claim]) -> None:
    least = min((claim.other, claim.rank) for claim in found.values())
    best = [position for position, claim in found.items() if (claim.other, claim.rank) == least]
    layout.unknown.extend(position for position in found if position not in best)
    claim = found[best[0]]
    if claim.other or (claim.unsure and len(best) == 1):
        layout.doubtful[name] = best[0]
    elif len(best) > 1:
        layout.doubled[name] = best
    else:
        layout.positions[name] = best[0]
        if claim.unit:
            layout.units[name] = claim.unit
