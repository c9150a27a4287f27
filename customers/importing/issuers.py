"""Finds the sellers, operators and tariff groups that a file names."""

from collections import defaultdict

from django.utils.translation import gettext as _

from gasbilling.common.errors import Refusal
from gasbilling.common.text import fold
from gasbilling.common.values import quoted
from tariffs.models import Issuer, TariffGroup

_MOST_LISTED = 20


class Issuers:
    def __init__(self) -> None:
        self.by_code = {issuer.code: issuer for issuer in Issuer.objects.all()}
        self.codes: dict[int | None, str] = {issuer.pk: code for code, issuer in self.by_code.items()}
        self.groups: dict[str, set[str]] = defaultdict(set)
        self.price_units: dict[tuple[str, str], set[str]] = defaultdict(set)
        for issuer_code, code, unit in TariffGroup.objects.values_list(
            "tariff__issuer__code", "code", "tariff__price_unit"
        ):
            self.price_units[issuer_code, code].add(unit)
            self.groups[issuer_code].add(code)

    def code_of(self, text: str, column: str) -> str:
        if text in self.by_code:
            return text
        found = [code for code, issuer in self.by_code.items() if fold(text) in (fold(code), fold(issuer.name))]
        if len(found) != 1:
            message = _(
                "“%(value)s” is not a seller or operator on record. Load its tariff first. On record: %(known)s."
            )
            raise Refusal(message % {"value": quoted(text), "known": _listed(set(self.by_code))}, field=column)
        return found[0]

    def group_of(self, issuer_code: str, text: str, column: str) -> str:
        """The group as the issuer's tariffs spell it. Before its first tariff is entered, any group passes."""
        codes = self.groups[issuer_code]
        if text in codes or not codes:
            return text
        found = [code for code in codes if fold(code) == fold(text)]
        if len(found) != 1:
            message = _("No tariff of %(issuer)s has the group “%(value)s”. Its groups: %(known)s.")
            raise Refusal(
                message % {"issuer": issuer_code, "value": quoted(text), "known": _listed(codes)}, field=column
            )
        return found[0]


def _listed(codes: set[str]) -> str:
    return ", ".join(sorted(codes)[:_MOST_LISTED]) or "–"
