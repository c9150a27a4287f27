"""Turns a value of a tariff file into that of a model's field. Quoted values are read as people type them."""

import re
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db import models
from django.utils.translation import gettext as _

from gasbilling.common import values
from gasbilling.common.db_fields import FixedDecimalField
from gasbilling.common.identifiers import clean_account, clean_nip, clean_postcode
from gasbilling.common.text import fold
from gasbilling.common.values import BadValue, quoted

_IDENTIFIERS = {"nip": clean_nip, "bank_account": clean_account, "postcode": clean_postcode}


def single_line(text: str) -> str:
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f\u200b\ufeff]", " ", text).split())


def convert(field: models.Field, raw: Any) -> Any:
    if isinstance(field, models.JSONField):
        if not isinstance(raw, list):
            raise BadValue(_("Write a list in square brackets."))
        return [values.parse_whole(_text(item)) for item in raw]
    text = _text(raw)
    if field.null and not text:
        return None
    if isinstance(field, FixedDecimalField):
        # A bare TOML number has one meaning, so only a quoted one can be ambiguous.
        return values.parse_decimal(text, places=field.places if isinstance(raw, str) else None)
    if isinstance(field, models.BooleanField):
        return values.parse_bool(text)
    if isinstance(field, models.IntegerField):
        return values.parse_whole(text)
    if isinstance(field, models.DateField):
        return values.parse_date(text)
    if field.choices:
        return _choice(text, [str(choice) for choice, _label in field.flatchoices])
    return _IDENTIFIERS[field.name](text) if text and field.name in _IDENTIFIERS else text


def _text(raw: Any) -> str:
    if isinstance(raw, list | dict):
        raise BadValue(_("Write a single value."))
    if isinstance(raw, datetime):
        return raw.isoformat()
    if isinstance(raw, Decimal) and raw.is_finite() and abs(raw.adjusted()) < values.MAX_DIGITS:
        return f"{raw:f}"
    if isinstance(raw, int) and raw.bit_length() > 256:
        raise BadValue(_("This number is too large."))
    return raw.isoformat() if isinstance(raw, date) else single_line(str(raw))


def _choice(text: str, choices: list[str]) -> str:
    """Ignores case, accents and spaces, so that `zl / m³` is zł/m3."""
    for choice in choices:
        if fold(choice) == fold(text).replace(" ", ""):
            return choice
    raise BadValue(f"“{quoted(text)}”? " + _("Use one of: %(choices)s.") % {"choices": ", ".join(choices)})
