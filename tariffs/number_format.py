"""A seller's own pattern for document numbers, such as `{series}/{number:4}/{month}/{year}`."""

import re
from collections.abc import Iterable, Iterator
from datetime import date

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

DEFAULT_FORMAT = "{series}/{mark}/{year}/{number:6}"
_PLACEHOLDER = re.compile(r"\{(series|mark|year|month|number)(?:(?<=number):([1-9]))?\}")
_LONGEST = 40


def format_number(pattern: str, *, series: str, mark: str, day: date, sequence: int) -> str:
    parts = {"series": series, "mark": mark, "year": str(day.year), "month": f"{day:%m}", "number": str(sequence)}
    return _PLACEHOLDER.sub(lambda found: parts[found[1]].zfill(int(found[2] or 0)), pattern or DEFAULT_FORMAT)


def validate_number_format(pattern: str) -> None:
    if not re.fullmatch(r"[A-Z0-9/_.-]*", _PLACEHOLDER.sub("", pattern)):
        raise ValidationError(
            _("Use capitals, digits and / - _ . around {series}, {mark}, {year}, {month} and {number}.")
        )
    names = [found[1] for found in _PLACEHOLDER.finditer(pattern)]
    if any(names.count(name) != 1 for name in ("series", "year", "number")):
        raise ValidationError(_("The format needs {series}, {year} and {number}, each once, or numbers would repeat."))
    if re.search(r"\{(?:mark|year|month|number)[^}]*\}\d*\{(?:year|month|number)", pattern):
        raise ValidationError(_("Put a separator between two parts that end and begin with digits."))
    if len(format_number(pattern, series="S" * 4, mark="M" * 8, day=date(2000, 1, 1), sequence=10**7)) > _LONGEST:
        raise ValidationError(_("Numbers in this format could be longer than 40 characters."))


class NumberPattern:
    """Finds one format's numbers in text that people typed: in any case, with any separators, without the zeros."""

    def __init__(self, pattern: str, *, mark: str, series: Iterable[str]) -> None:
        self.pattern, self.mark = pattern, mark
        parts = {
            "series": f"(?P<series>{'|'.join(series)})",
            "mark": mark,
            "year": "(?P<year>20[0-9]{2})",
            "month": "(?P<month>0?[1-9]|1[0-2])",
            "number": "(?P<number>[0-9]{1,8})",
        }
        words = re.findall(r"\{(\w+)[^}]*\}|([A-Z0-9]+)", pattern)
        # Two runs of digits must be parted by something, or 1/12 would be 11/2.
        apart = r"(?:[\W_]{1,3}|(?<![0-9])|(?![0-9]))"
        body = apart.join(parts[name] if name else literal for name, literal in words)
        self._regex = re.compile(rf"(?<![0-9]){body}(?![0-9])", re.IGNORECASE)

    def parts(self, text: str) -> Iterator[tuple[str, int, int]]:
        """The series, year and number of each."""
        return ((m["series"].upper(), int(m["year"]), int(m["number"])) for m in self._regex.finditer(text))

    def find(self, text: str) -> Iterator[tuple[str, range]]:
        for found in self._regex.finditer(text):
            day = date(int(found["year"]), int(found.groupdict().get("month", 1)), 1)
            parts = {"series": found["series"].upper(), "mark": self.mark}
            yield format_number(self.pattern, day=day, sequence=int(found["number"]), **parts), range(*found.span())
