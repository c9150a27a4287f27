"""The countries that an address may name: those that the tax office's schemas know, by their ISO codes."""

from functools import cache

from babel import Locale
from django.core.exceptions import ValidationError
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from gasbilling.common.text import fold

POLAND = "PL"
# Codes of the language database that are no country in FA(3) and JPK.
_NOT_COUNTRIES = {"AC", "CP", "CQ", "DG", "EA", "EU", "EZ", "IC", "QO", "TA", "UN", "XA", "XB", "ZZ"}


@cache
def _names(language: str) -> dict[str, str]:
    """Poland first, then by name."""
    names = {code: name for code, name in Locale(language).territories.items() if code.isalpha()}
    codes = sorted(names.keys() - _NOT_COUNTRIES, key=lambda code: (code != POLAND, fold(names[code])))
    return {code: names[code] for code in codes}


def country_choices() -> list[tuple[str, str]]:
    return list(_names("en" if get_language() == "en" else "pl").items())


def polish_name(country: str) -> str:
    return _names("pl").get(country, country)


@cache
def _spellings() -> dict[str, str]:
    named = {fold(name): code for language in ("en", "pl") for code, name in _names(language).items()}
    return named | {code.lower(): code for code in _names("pl")} | {"el": "GR", "uk": "GB", "usa": "US", "pol": POLAND}


def clean_country(text: str) -> str:
    """The code of a country given by its code, or by its Polish or English name."""
    if code := _spellings().get(fold(text)):
        return code
    raise ValidationError(
        _("%(value)s is not a country. Give its name or its two-letter code, such as DE."),
        code="country",
        params={"value": text},
    )
