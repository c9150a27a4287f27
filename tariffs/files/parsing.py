"""Reads a tariff file. Its keys are the models' fields, and every fault is reported at once."""

import re
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from difflib import get_close_matches
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext as _

from gasbilling.common.decoding import decode_text
from gasbilling.common.errors import Refusal
from gasbilling.common.formatting import NBSP
from gasbilling.common.text import fold
from gasbilling.common.values import BadValue, quoted
from tariffs.content import AMOUNT_KEYS, GROUP_KEYS, SETTING_KEYS, TariffContent, Values, editable_keys, model_field
from tariffs.files.conversion import convert, single_line
from tariffs.models import Issuer, Tariff, TariffAmount, TariffGroup

MAX_BYTES = 1024 * 1024
ISSUER_KEYS = editable_keys(Issuer)
_GROUP_KEYS = tuple(key for key in GROUP_KEYS if key != "code")
_TABLES = ("issuer", "groups", "bonifikaty", "fees")
_MOST_FAULTS = 20


@dataclass(frozen=True)
class TariffFile:
    issuer: Values
    content: TariffContent


def parse_tariff_file(data: bytes) -> TariffFile:
    document = _document(data)
    reader = _Reader()
    top = {key: value for key, value in document.items() if key not in _TABLES}
    settings = reader.values(top, Tariff, SETTING_KEYS, path="", required=("name", "price_unit"))
    issuer = reader.values(document.get("issuer", {}), Issuer, ISSUER_KEYS, path="issuer.")
    groups = reader.groups(document.get("groups", {}))
    amounts = reader.amounts(document, "bonifikaty") + reader.amounts(document, "fees")
    content = TariffContent(settings, groups, amounts)
    if faults := reader.faults or content.faults():
        raise Refusal("\n".join(faults[:_MOST_FAULTS]))
    return TariffFile(issuer, content)


def _document(data: bytes) -> dict[str, Any]:
    if len(data) > MAX_BYTES:
        raise Refusal(_("A tariff file may have 1 MB at most."))
    if data.startswith(b"%PDF-"):
        raise Refusal(_("This is a PDF, not a tariff file. Use “Read from text” for a published tariff."))
    text = re.sub(r"\r+\n?", "\n", decode_text(data)).replace(NBSP, " ")
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise Refusal(_syntax_fault(text, error)) from None


def _syntax_fault(text: str, error: Exception) -> str:
    place = re.search(r"at line (\d+)", str(error))
    lines = text.rstrip().split("\n")
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line = lines[number - 1]
    if re.search(r"=\s*-?\d+[, ]\d", line):
        hint = _('Write a number with a point (9.137) or in quotes ("9,137").')
    elif re.search(r"=\s*\d+[./-]\d+[./-]\d", line):
        hint = _("Write a date as 2026-01-31.")
    elif re.search("[„”“]", line):
        hint = _('Use straight quotes (").')
    else:
        hint = f"({error})"
    return _("Line %(line)d is not valid TOML: %(text)s") % {"line": number, "text": f"{quoted(line)}  {hint}"}


class _Reader:
    def __init__(self) -> None:
        self.faults: list[str] = []

    def values(
        self, table: Any, model: type[models.Model], keys: tuple[str, ...], *, path: str, required: Iterable[str] = ()
    ) -> Values:
        if not self._is_table(table, path):
            return {}
        values = {}
        for key, raw in table.items():
            if key not in keys:
                self.faults.append(_unknown_key(path, key, raw, keys if path else (*keys, *_TABLES)))
                continue
            try:
                values[key] = convert(model_field(model, key), raw)
            except BadValue as error:
                self.faults.append(f"{path}{key}: {error}")
            except ValidationError as error:
                self.faults.append(f"{path}{key}: {' '.join(error.messages)}")
        self.faults += [_("The key %(key)s is missing.") % {"key": path + key} for key in required if key not in table]
        return values

    def groups(self, tables: Any) -> list[Values]:
        if not self._is_table(tables, "groups"):
            return []
        if not tables:
            self.faults.append(_("The tariff has no groups."))
        return [
            {
                "code": single_line(code),
                **self.values(table, TariffGroup, _GROUP_KEYS, path=f'groups."{quoted(code)}".'),
            }
            for code, table in tables.items()
        ]

    def amounts(self, document: dict[str, Any], section: str) -> list[Values]:
        tables = document.get(section, [])
        if not isinstance(tables, list):
            self.faults.append(_("Begin each entry of %(key)s with [[%(key)s]].") % {"key": section})
            return []
        bonus = section == "bonifikaty"
        kinds = [kind.value for kind in TariffAmount.Kind if (kind in TariffAmount.BONUSES) == bonus]
        other = TariffAmount.Kind.OTHER_BONUS if bonus else TariffAmount.Kind.OTHER_FEE
        amounts = []
        for position, table in enumerate(tables, 1):
            path = f"{section}[{position}]."
            values = self.values(table, TariffAmount, AMOUNT_KEYS, path=path, required=("name", "amount"))
            if values.setdefault("kind", other.value) not in kinds:
                self.faults.append(f"{path}kind: " + _("Use one of: %(choices)s.") % {"choices": ", ".join(kinds)})
            amounts.append(values)
        return amounts

    def _is_table(self, table: Any, path: str) -> bool:
        if not isinstance(table, dict):
            self.faults.append(_("%(key)s must be a table, begun with [%(key)s].") % {"key": path.rstrip(".")})
        return isinstance(table, dict)


_SYNONYMS = {
    "price": "price_exempt",
    "cena": "price_exempt",
    "abonament": "subscription",
    "nazwa": "name",
    "unit": "price_unit",
    "seller": "issuer",
    "grupy": "groups",
    "valid_until": "valid_to",
}


def _unknown_key(path: str, key: str, raw: Any, known: tuple[str, ...]) -> str:
    fault = _("Unknown key %(key)s.") % {"key": path + quoted(key)}
    places = {
        _("the top of the file, before any table"): SETTING_KEYS,
        "[issuer]": ISSUER_KEYS,
        '[groups."…"]': _GROUP_KEYS,
    }
    if path.startswith("groups") and isinstance(raw, dict):
        return f"{fault} " + _('Put the name of a group in quotes: [groups."W-3.6"].')
    if place := next((place for place, keys in places.items() if key in keys), None):
        return f"{fault} " + _("Its place is: %(place)s.") % {"place": place}
    spelled = re.sub(r"[ -]", "_", fold(key[:100]))
    if close := get_close_matches(_SYNONYMS.get(spelled, spelled), known, n=1):
        return f"{fault} " + _("Did you mean %(key)s?") % {"key": close[0]}
    return f"{fault} " + _("Use one of: %(choices)s.") % {"choices": ", ".join(known)}
