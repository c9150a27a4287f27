"""Text comparison that ignores case and Polish accents."""

import unicodedata

_STROKED = str.maketrans("ł", "l")


def fold(text: str) -> str:
    """Lower case, without accents, with single spaces: `Żółć  ŁÓDŹ` becomes `zolc lodz`."""
    decomposed = unicodedata.normalize("NFKD", text.lower().translate(_STROKED))
    return " ".join("".join(c for c in decomposed if not unicodedata.combining(c)).split())


def phone_key(phone: str) -> str:
    """The digits, without Poland's prefix."""
    digits = "".join(filter(str.isdecimal, phone))
    return digits[-9:] if digits.lstrip("0")[:-9] in ("48", "") else digits
