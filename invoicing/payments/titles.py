"""Finds document, KSeF and contract numbers in the title of a transfer, in any case and spacing. No database.

A number is either *named*, which is enough to book the payment, or only *hinted at*, which makes a suggestion.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property

from gasbilling.common.text import fold
from tariffs.number_format import NumberPattern

SEQUENCE_DIGITS = 6
_TOKEN = re.compile(r"[a-z]+|[0-9]+")
_KSEF_TAIL = r"([0-9]{8})([0-9a-f]{12})([0-9a-f]{2})"
_CONTRACT_WORD = re.compile(r"\b(?:umow[a-z]{0,3}|um|kontrakt[a-z]{0,2}|contract)\W*(?:(?:nr|numer|no)\W*)?$")
_COLLECTIVE = re.compile(r"([0-9]{10})iz([0-9]{6})([0-9a-f]{12})([0-9a-f]{2})")
_DAY, _MONTH, _YEAR = "(?:0?[1-9]|[12][0-9]|3[01])", "(?:0?[1-9]|1[0-2])", "(?:19|20)?[0-9]{2}"
_NAMED_MONTH = "(?:i{1,3}|iv|vi{0,3}|ix|xi{0,2}|(?:sty|lut|mar|kwi|maj|cze|lip|sie|wrz|paz|lis|gru)[a-z]{0,9})"
# Of the key: a day, a month or a run of months, in either order.
_DATE = re.compile(
    rf"(?:{_DAY})?(?:{_MONTH}|{_NAMED_MONTH}){{1,2}}{_YEAR}r?|(?:20)?[0-3][0-9](?:{_MONTH}|{_NAMED_MONTH})(?:{_DAY})?"
)
# As typed: an amount, a house and its flat, or a date with separators.
_OTHER_THING = re.compile(
    r"[0-9 ]+[.,][0-9]{2}|[0-9]{1,3} ?[a-z]?(?: ?(?:/|m\.?|lok\.?) ?[0-9]{1,3}[a-z]?)?"
    r"|(?:[0-9]{1,2}\W+){1,2}(?:20)?[0-9]{2}"
)
_MAX_TITLE = 500


def key_of(text: str) -> str:
    """Letters and digits alone: `FV / das-2026` becomes `fvdas2026`."""
    return "".join(_TOKEN.findall(text.lower() if text.isascii() else fold(text)))


class _Text:
    """A text as its key, with what stood at each place where a word or a number ends."""

    def __init__(self, text: str) -> None:
        self.folded = fold(text[:_MAX_TITLE])
        self.key = ""
        self.gaps: dict[int, str] = {}
        self.offsets: list[int] = []
        end = 0
        for token in _TOKEN.finditer(self.folded):
            self.gaps[len(self.key)] = self.folded[end : token.start()]
            self.key += token[0]
            self.offsets += range(*token.span())
            end = token.end()
        self.gaps[len(self.key)] = self.folded[end:]

    def punctuation(self, start: int, end: int) -> set[int]:
        return {place - start for place, gap in self.gaps.items() if start < place < end and gap.strip()}

    def is_attached(self, place: int) -> bool:
        """Whether the text runs on here without a pause, as `U/12` does in `U/12/2026`."""
        return 0 < place < len(self.key) and self.gaps[place] in ("", "/", "-", "_", ".")


@dataclass
class Mentions:
    documents: list[str] = field(default_factory=list)
    ksef_numbers: list[str] = field(default_factory=list)
    contracts: list[int] = field(default_factory=list)
    hinted_documents: list[str] = field(default_factory=list)
    hinted_contracts: list[int] = field(default_factory=list)
    collective_ids: list[str] = field(default_factory=list)


class TitleReader:
    """Knows one seller's numbers: its NIP, prefixes such as `FV/DAS/2026/`, and its contracts' ids and numbers."""

    def __init__(
        self,
        *,
        nip: str,
        prefixes: Iterable[str],
        contracts: Iterable[tuple[int, str]],
        formats: Iterable[NumberPattern] = (),
    ) -> None:
        self.formats = list(formats)
        self.nip = key_of(nip)
        self.prefixes = {key_of(prefix): prefix for prefix in prefixes}
        self.contracts: dict[str, list[tuple[int, str]]] = defaultdict(list)
        for contract_id, number in contracts:
            self.contracts[key_of(number)].append((contract_id, number))
        self.longest_contract = max(map(len, self.contracts), default=0)

    @cached_property
    def _prefix_pattern(self) -> re.Pattern[str]:
        return re.compile("(" + "|".join(sorted(self.prefixes, key=len, reverse=True)) + ")(?=([0-9]+))")

    def read(self, title: str, amount: Decimal | None = None) -> Mentions:
        text, found = _Text(title), Mentions()
        taken: set[int] = set()
        for ksef in re.finditer(self.nip + _KSEF_TAIL, text.key) if self.nip else ():
            found.ksef_numbers.append("-".join((self.nip, *ksef.groups())).upper())
            taken.update(range(*ksef.span()))
        for collective in _COLLECTIVE.finditer(text.key):
            found.collective_ids.append("{}-IZ{}-{}-{}".format(*collective.groups()).upper())
            taken.update(range(*collective.span()))
        for number, span in (each for pattern in self.formats for each in pattern.find(text.folded)):
            found.documents.append(number)
            taken.update(place for place, offset in enumerate(text.offsets) if offset in span)
        for document in self._prefix_pattern.finditer(text.key) if self.prefixes else ():
            digits, named = _sequence(text, document.end(), document[2])
            number = f"{self.prefixes[document[1]]}{int(digits):0{SEQUENCE_DIGITS}}"
            (found.documents if named else found.hinted_documents).append(number)
            taken.update(range(document.start(), document.end() + len(digits)))
        for start, end in self._contract_spans(text):
            if taken.isdisjoint(range(start, end)):
                self._judge_contract(text, start, end, found, amount)
        return found

    def _contract_spans(self, text: _Text) -> Iterator[tuple[int, int]]:
        """Runs of whole words that spell a contract's number and are not part of a longer such run."""
        places, reached = list(text.gaps), 0
        for index, start in enumerate(places):
            ends = [
                end
                for end in places[index + 1 : index + 1 + self.longest_contract]
                if end > reached and text.key[start:end] in self.contracts
            ]
            if ends:
                reached = ends[-1]
                yield start, reached

    def _judge_contract(self, text: _Text, start: int, end: int, found: Mentions, amount: Decimal | None) -> None:
        candidates = self.contracts[text.key[start:end]]
        # 1/12 and 11/2 have one key, so punctuation, where typed, must stand where the number has it.
        typed = text.punctuation(start, end)
        fitting = [contract_id for contract_id, number in candidates if typed <= set(_Text(number).gaps)]
        if len(fitting) == 1 and _is_meant_as_contract(text, start, end, amount):
            found.contracts += fitting
        else:
            found.hinted_contracts += fitting or [contract_id for contract_id, _number in candidates]


def _sequence(text: _Text, start: int, digits: str) -> tuple[str, bool]:
    """The running number that follows a prefix, and whether there is only one way to read it."""
    readings = []
    for length in range(1, min(len(digits), SEQUENCE_DIGITS + 1) + 1):
        if (gap := text.gaps.get(start + length)) is not None:
            readings.append(digits[:length])
            if gap.strip():
                break
    full = [each for each in readings if len(each) == SEQUENCE_DIGITS]
    if full:
        return full[0], True
    if not readings:
        return digits[:SEQUENCE_DIGITS], False
    # Payers leave the zeros out; but 0001 may be 000123 cut short, and `12 3` may be 12 or 123.
    return readings[-1], len(readings) == 1 and not readings[0].startswith("0")


def _is_meant_as_contract(text: _Text, start: int, end: int, amount: Decimal | None) -> bool:
    """A short number may as well be a month, a flat or a tariff group, unless the payer calls it a contract."""
    if text.is_attached(end):
        return False
    if _CONTRACT_WORD.search(text.folded[: text.offsets[start]]):
        return True
    key, typed = text.key[start:end], text.folded[text.offsets[start] : text.offsets[end - 1] + 1]
    if text.is_attached(start) and not (text.gaps[start] == "." and key[0].isalpha()):
        return False
    sums = (str(int(amount)), str(int(amount * 100))) if amount else ()
    if key.lstrip("0") in sums or _DATE.fullmatch(key) or _OTHER_THING.fullmatch(typed):
        return False
    if key.isdigit():
        return len(key) >= 6
    return key == text.key or len(key) >= (6 if key.isalpha() else 4)
