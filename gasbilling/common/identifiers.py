"""Identifiers: tax numbers, bank accounts, postcodes and metering point ids."""

import re

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from stdnum import ean
from stdnum.eu import vat
from stdnum.iso7064 import mod_97_10
from stdnum.pl import nip

_ACCOUNT_BODY_DIGITS = 24
_POLAND = "PL"
# The prefixes of other member states' VAT numbers. EL is Greece and XI is Northern Ireland.
_EU_PREFIX = re.compile("AT|BE|BG|CY|CZ|DE|DK|EE|EL|ES|FI|FR|HR|HU|IE|IT|LT|LU|LV|MT|NL|PT|RO|SE|SI|SK|XI")


def clean_nip(text: str) -> str:
    """The ten digits of a NIP typed with or without dashes, spaces and `PL`."""
    if not nip.is_valid(text):
        raise ValidationError(
            _("%(value)s is not a valid NIP: it needs ten digits, the last being the check digit."),
            code="nip",
            params={"value": text},
        )
    return nip.compact(text)


def is_eu_vat_number(text: str) -> bool:
    """Whether it is another member state's VAT number, with its prefix and a right check digit."""
    return bool(_EU_PREFIX.match(text.strip().upper())) and vat.is_valid(text)


def clean_foreign_tax_id(text: str, country: str) -> str:
    """An EU VAT number with its prefix, or else any number that the country of the address gave, as it was typed."""
    if is_eu_vat_number(text):
        return vat.compact(text)
    number = " ".join(text.upper().split())
    if country == _POLAND or (_EU_PREFIX.match(number) and _EU_PREFIX.match(tax_prefix(country))):
        message = _("%(value)s is not a valid VAT number of another EU country, such as DE136695976.")
    elif not re.fullmatch(r"[0-9A-Z][0-9A-Z ./&-]{0,49}", number):
        message = _("%(value)s is not a tax number: it takes up to 50 Latin letters, digits and separators.")
    else:
        return number
    raise ValidationError(message, code="tax_id", params={"value": text})


def tax_prefix(country: str) -> str:
    return "EL" if country == "GR" else country


def clean_internal_id(text: str) -> str:
    """KSeF's id of a unit within a taxpayer (IDWew): that taxpayer's NIP, a dash and five digits."""
    digits = re.sub(r"[\s-]", "", text)
    if not re.fullmatch(r"[0-9]{15}", digits) or not nip.is_valid(digits[:10]):
        raise ValidationError(
            _("%(value)s is not an internal id of KSeF: it needs a valid NIP, a dash and five digits."),
            code="internal_id",
            params={"value": text},
        )
    return f"{digits[:10]}-{digits[10:]}"


def internal_id_doubts(internal_id: str) -> list[str]:
    """A warning only: the rule of the last digit is known from the Ministry's client, and its own examples break it."""
    digits = [int(digit) for digit in internal_id if digit.isdigit()]
    if not digits or (sum(digits[0:14:2]) + 3 * sum(digits[1:14:2])) % 10 == digits[-1]:
        return []
    return [_("%(id)s fails its check digit. KSeF may reject invoices that bear it.") % {"id": internal_id}]


def clean_account(text: str) -> str:
    """The 26 digits of a Polish account typed with or without spaces and `PL`."""
    digits = re.sub(r"[\s-]", "", text).upper().removeprefix("PL")
    if not re.fullmatch(r"[0-9]{26}", digits) or not mod_97_10.is_valid(f"{digits[2:]}PL{digits[:2]}"):
        raise ValidationError(
            _("%(value)s is not a valid bank account: it needs 26 digits, the first two being check digits."),
            code="account",
            params={"value": text},
        )
    return digits


def clean_postcode(text: str, country: str = _POLAND) -> str:
    if country != _POLAND:
        return _clean_foreign_postcode(text)
    match = re.fullmatch(r"([0-9]{2})[-\s]?([0-9]{3})", text.strip())
    if not match:
        raise ValidationError(
            _("%(value)s is not a postcode of the form 00-001."), code="postcode", params={"value": text}
        )
    return f"{match[1]}-{match[2]}"


def _clean_foreign_postcode(text: str) -> str:
    postcode = " ".join(text.upper().split())
    if not re.fullmatch(r"[0-9A-Z][0-9A-Z -]{1,11}", postcode):
        raise ValidationError(
            _("%(value)s is not a postcode: it takes 2 to 12 Latin letters, digits, spaces and dashes."),
            code="postcode",
            params={"value": text},
        )
    return postcode


def validate_nip(text: str) -> None:
    clean_nip(text)


def validate_account(text: str) -> None:
    clean_account(text)


def validate_postcode(text: str) -> None:
    clean_postcode(text)


def spaced_account(account: str) -> str:
    return " ".join([account[:2], *(account[i : i + 4] for i in range(2, len(account), 4))])


def individual_account(prefix: str, number: int) -> str:
    """The bank's prefix and the zero-padded number, behind their check digits."""
    body = prefix + str(number).zfill(_ACCOUNT_BODY_DIGITS - len(prefix))
    return mod_97_10.calc_check_digits(f"{body}PL") + body


def individual_number(prefix: str, account: str) -> int | None:
    """The number inside an individual account, or None where the account is not one of this prefix."""
    if not prefix or not re.fullmatch(r"[0-9]{26}", account):
        return None
    number = int(account[2 + len(prefix) :])
    return number if individual_account(prefix, number) == account else None


def ppg_looks_mistyped(ppg: str) -> bool:
    """Whether an id in PSG's form fails its GS1 check. Other operators' forms pass."""
    if not re.fullmatch(r"8018[0-9]{18}", ppg):
        return False
    return ean.calc_check_digit(ppg[4:-1]) != ppg[-1]


def has_wrong_length(ppg: str) -> bool:
    """Whether an id that begins as PSG's do has lost or gained digits."""
    return bool(re.fullmatch(r"8018[0-9]{8,}", ppg)) and len(ppg) != 22
