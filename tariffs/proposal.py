"""A reading of a tariff's text as a draft to confirm, in a form that a session can hold between two pages."""

import re
import secrets
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import SequenceMatcher

from django.utils.html import format_html
from django.utils.translation import gettext as _

from gasbilling.common.text import fold
from tariffs.content import RATES, TariffContent, Values, model_field
from tariffs.models import Issuer, Tariff, TariffAmount, TariffGroup
from tariffs.text_reader import Finding, TariffReading

_SAME_NAME = 0.85


@dataclass
class Proposal:
    """Values are text, as in a tariff file. Each has the source lines that go with it."""

    token: str
    settings: dict[str, str]
    setting_sources: dict[str, str]
    groups: list[dict[str, str]]
    price_sources: list[list[str]]
    term_sources: list[list[str]]
    amounts: list[dict[str, str]]
    amount_sources: list[list[str]]
    unread: list[str]
    issuer: int | None
    issuer_source: str
    # The stored PDF, to keep with the draft.
    pdf_key: str = ""
    source: str = ""

    @classmethod
    def of(cls, reading: TariffReading) -> "Proposal":
        charges, groups = reading.bonifikaty + reading.fees, reading.groups.values()
        return cls(
            token=secrets.token_hex(8),
            settings=_as_text(reading.settings),
            setting_sources={key: _sources([found])[0] for key, found in reading.settings.items()},
            groups=[{"code": code, **_as_text(values)} for code, values in reading.groups.items()],
            price_sources=[_sources(f for key, f in values.items() if key in RATES) for values in groups],
            term_sources=[_sources(f for key, f in values.items() if key not in RATES) for values in groups],
            amounts=[{"kind": c.kind, "name": c.name, "clause": c.clause, "amount": str(c.amount)} for c in charges],
            amount_sources=[_sources([Finding(charge.amount, charge.line)]) for charge in charges],
            unread=reading.unread,
            source=reading.source,
            issuer=_known_issuer(str(reading.issuer_name.value)) if reading.issuer_name else None,
            issuer_source=_sources([reading.issuer_name])[0] if reading.issuer_name else "",
        )

    def content(self) -> TariffContent:
        return TariffContent(
            _typed(Tariff, self.settings),
            [_typed(TariffGroup, group) for group in self.groups],
            [_typed(TariffAmount, amount) for amount in self.amounts],
        )


def _as_text(findings: dict[str, Finding]) -> dict[str, str]:
    return {key: str(found.value) for key, found in findings.items()}


def _typed(model: type[Tariff | TariffGroup | TariffAmount], texts: dict[str, str]) -> Values:
    return {key: model_field(model, key).to_python(text) for key, text in texts.items()}


def _sources(findings: Iterable[Finding]) -> list[str]:
    """Each line once, followed by the remarks on how it was read."""
    found = list(findings)
    lines = [_("Line %(line)d: %(text)s") % {"line": f.line.number, "text": f.line.shown} for f in found]
    return list(dict.fromkeys([*lines, *(finding.remark for finding in found if finding.remark)]))


def linked(source: str) -> str:
    """Makes the `Line 12` that begins a source lead to that line of the text."""
    found = re.match(r"(\w+ (\d+))(:.*)", source, re.DOTALL)
    return format_html('<a href="#line-{1}">{0}</a>{2}', *found.groups()) if found else source


def _known_issuer(name: str) -> int | None:
    """The one firm on record with this name, allowing for OCR and for the spelling of its legal form."""

    def core(text: str) -> str:
        return fold(text).partition(" sp")[0].removesuffix(" s.a.")

    firms = Issuer.objects.values_list("pk", "name")
    alike = [pk for pk, known in firms if SequenceMatcher(None, core(name), core(known)).ratio() >= _SAME_NAME]
    return alike[0] if len(alike) == 1 else None
