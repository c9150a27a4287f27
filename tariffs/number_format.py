"""A seller's own pattern for document numbers, such as `{series}/{number:4}/{month}/{year}`."""

import re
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
