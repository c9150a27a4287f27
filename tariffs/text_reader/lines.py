"""Text as numbered lines, cleaned of what typesetting and converters add."""

import re
import textwrap
import unicodedata
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, lru_cache

from gasbilling.common.text import fold

_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("‐‑‒–—―−", "-")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f", " ")
    | dict.fromkeys("\u00ad\u200b\ufeff\x00", "")
    # The last two are the Symbol font's signs, which PDFs made in Word carry unmapped.
    | {"⩽": "≤", "≦": "≤", "⩾": "≥", "≧": "≥", "\uf0a3": "≤", "\uf0b3": "≥"}
)
_MARKUP = re.compile(r"\*\*|</?(?:b|i|u|sup|sub|strong|em)>|[${}^]|^#+ ")
_SPELLED_SIGNS = [
    (re.compile(r"<br ?/?>"), " "),
    (re.compile(r"\\(?=[*_\[\]])"), ""),
    (re.compile(r"<=|=<|\\leq?\b|&le;"), "≤"),
    (re.compile(r">=|\\geq?\b|&ge;"), "≥"),
    (re.compile(r"&lt;"), "<"),
    (re.compile(r"&gt;"), ">"),
]
_CLAUSE = re.compile(r"[\s|-]{0,12}(\d{1,2}(?:\.\d{1,2}){1,3})\.?(?:\s+(?=[^\W\d])|\s*$)")
_NEXT_CLAUSE = re.compile(r"(?<!pkt)(?<!pkt\.) (?=(?:\d{1,2}\.){1,4} [^\W\d]|[a-z]\) )")
_WIDE_GAP = re.compile(r" {4,}")
_LONGEST_LINE = 2000
_SHOWN = 400


@lru_cache(maxsize=4096)
def _bare_letter(character: str) -> str:
    bare = fold(character)
    return bare if len(bare) == 1 else character


def bare(text: str) -> str:
    """Lower case without accents, character for character, so that positions still fit the original."""
    return "".join(map(_bare_letter, text))


def number(text: str) -> Decimal:
    return Decimal(text.replace(" ", "").replace(",", "."))


@dataclass(frozen=True)
class Line:
    number: int
    text: str

    @cached_property
    def bare(self) -> str:
        return bare(self.text)

    @property
    def shown(self) -> str:
        """The line as a person sees it beside a value."""
        text = " ".join(self.text.strip(" |\t").replace("\t", " | ").split())
        return text if len(text) <= _SHOWN else f"{text[:_SHOWN]}…"

    @property
    def clause(self) -> str:
        """The number of the clause that begins here, such as 5.2.1."""
        found = _CLAUSE.match(self.text)
        return found[1] if found else ""


def join(lines: list[Line]) -> Line:
    return Line(lines[0].number, " ".join(line.text.strip() for line in lines))


def split_lines(text: str) -> list[Line]:
    """Blank lines are kept, because they end paragraphs."""
    lines = []
    for position, raw in enumerate(unicodedata.normalize("NFC", text).splitlines(), 1):
        cleaned = _MARKUP.sub("", raw.translate(_TYPOGRAPHY))
        for pattern, sign in _SPELLED_SIGNS:
            cleaned = pattern.sub(sign, cleaned)
        lines += [Line(position, piece) for piece in _pieces(_WIDE_GAP.sub("   ", cleaned).rstrip(" "))]
    return lines


def _pieces(text: str) -> list[str]:
    """Cuts a page that came as one line: where its clauses begin, and then to a length that is quick to search."""
    if len(text) <= _LONGEST_LINE:
        return [text]
    return [piece for clause in _NEXT_CLAUSE.split(text) for piece in textwrap.wrap(clause, _LONGEST_LINE)]


def paragraphs(lines: list[Line], starts: re.Pattern[str] | None = None) -> list[Line]:
    """Joins wrapped lines. A paragraph ends at a blank line, a new clause, or a line that `starts` matches."""
    found: list[list[Line]] = [[]]
    for line in lines:
        if not line.text.strip():
            found.append([])
        elif line.clause or len(found[-1]) >= 12 or (starts and starts.match(line.bare)):
            found.append([line])
        else:
            found[-1].append(line)
    return [join(paragraph) for paragraph in found if paragraph]
