"""Kinds of gas, and what a tariff group's code says of its gas and area."""

import re

from django.db import models
from django.utils.translation import gettext_lazy as _


class GasKind(models.TextChoices):
    E = "E", _("E (high-methane)")
    LW = "Lw", _("Lw (nitrogen-rich)")
    LS = "Ls", _("Ls (nitrogen-rich)")
    LN = "Ln", _("Ln (nitrogen-rich)")
    LM = "Lm", _("Lm (nitrogen-rich)")


# The calorific values that the Excise Act fixes (art. 88), in GJ for 1000 m³.
EXCISE_GJ: dict[str, int] = {GasKind.E: 31, GasKind.LW: 27, GasKind.LS: 24, GasKind.LN: 20, GasKind.LM: 16}

_NAMED = re.compile(r"(?<![a-z])L[wsnm](?![a-z])", re.IGNORECASE)
# Sellers write S-3.6 for Lw and Z-3.6 for Ls, where the operator writes Lw-3.6 and Ls-3.6.
_BY_LETTER = {"S": GasKind.LW, "Z": GasKind.LS}


def kind_of_code(code: str) -> str:
    """A proposal only: a group may state another kind."""
    if named := _NAMED.search(code):
        return named[0].capitalize()
    letter = re.match(r"([SZ])[- ]?\d", code, re.IGNORECASE)
    return (_BY_LETTER[letter[1].upper()] if letter else GasKind.E).value


def area_of_code(code: str) -> str:
    """`WA` in `W-3.6_WA`. Empty where the code names no area."""
    suffix = re.search(r"_([^\W\d_]{2,10})$", code)
    return suffix[1].upper() if suffix and not _NAMED.fullmatch(suffix[1]) else ""
