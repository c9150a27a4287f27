"""Polish identifiers: NIP, bank accounts, postcodes and metering point ids."""

import re

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from stdnum import ean
from stdnum.iso7064 import mod_97_10
from stdnum.pl import nip

_ACCOUNT_BODY_DIGITS = 24


def clean_nip(text: str) -> str:
    """The ten digits of a NIP typed with or without dashes, spaces and `PL`."""
    if not nip.is_valid(text):
        raise ValidationError(
            _("%(value)s is not a valid NIP: it needs ten digits, the last being the check digit."),
            code="nip",
            params={"value": text},
        )
    return nip.compact(text)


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


def clean_postcode(text: str) -> str:
    match = re.fullmatch(r"([0-9]{2})[-\s]?([0-9]{3})", text.strip())
    if not match:
        raise ValidationError(
            _("%(value)s is not a postcode of the form 00-001."), code="postcode", params={"value": text}
        )
    return f"{match[1]}-{match[2]}"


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
