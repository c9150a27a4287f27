"""Names of tariff groups: W, E0, WS, W-3.12T, Lw-1.1, W-6A.1, W-3.6_PO, and what OCR makes of them."""

import re

_NUMBERED = r"[A-Za-z]{1,3}(?: ?- ?)?\d{1,2}[A-Za-z]{0,2}(?:\.[\dlIO]{1,2}[A-Z]{0,2}){0,2}"
_MISREAD = r"[A-Za-z]{1,2}-?[oOlI](?:\.[\dlIO]{1,2}[A-Z]{0,2})?"
_LETTERS = r"[A-Z][A-Za-z]?[A-Z]{0,2}(?:-[A-Z]{1,4})?"
# "W 2" only before a price or the end of a cell, since the 2 could be a cell of its own.
_SPACED = r"[A-Z]{1,2} \d(?:\.\d{1,2}[A-Z]?)?(?= +\d+,\d| *[\t|])"
CODE = rf"(?:{_SPACED}|{_NUMBERED}|{_MISREAD}|{_LETTERS})(?:_[A-Z]{{2,3}})?(?![\w]|[,.]\d)"
FOOTNOTE = r"(?: ?\*{1,3}\)?| ?[¹²³]\)?| \d\))"

_CODE = re.compile(CODE)
_LEADING = re.compile(
    rf"[\s|•-]{{0,12}}(?:[a-z]\) )?(?:\d{{1,2}}\.?[\s|]+)?(?:[Gg]rupa (?:taryfowa )?|[Tt]aryfa )?"
    rf"(?P<codes>{CODE}(?:(?:, ?| i | oraz |/){CODE}){{0,11}})(?P<mark>{FOOTNOTE})?:?(?=[\s|]|$)"
)
_DIGITS = str.maketrans("oOlI", "0011")
_PARTS = re.compile(r"([A-Za-z]{1,3}?)(-?)([\doOlI]{1,2}(?:\.[\doOlI]{1,2})*)([A-Za-z]{0,2}(?:_[A-Z]+)?)")


def leading_codes(text: str) -> tuple[list[str], str, str] | None:
    """For a line that begins with group names: the names, their footnote mark and the rest of the line."""
    found = _LEADING.match(text)
    if not found:
        return None
    # The tab stands for the end of the cell.
    return codes_in(found["codes"] + "\t"), (found["mark"] or "").strip(), text[found.end() :]


def codes_in(text: str) -> list[str]:
    return [code.replace(" ", "") for code in re.findall(rf"(?<![\w-]){CODE}", text) if code != "oraz"]


def is_code(text: str) -> bool:
    return bool(_CODE.fullmatch(text))


def key(code: str) -> str:
    """Equal for spellings of one group: W0, Wo and w-O."""
    return (code[0] + code[1:].translate(_DIGITS)).upper().replace("-", "")


def repair(code: str, others: list[str], text: str) -> str:
    """Turns `Wo` into W0 and `w1` into W1, where the other groups or the text itself show that form."""
    code = code[0].upper() + code[1:]
    parts = _PARTS.fullmatch(code)
    if not parts:
        return code
    letters, dash, digits, suffix = parts.groups()
    mended = f"{letters}{dash}{digits.translate(_DIGITS)}{suffix}"
    if mended == code or (digits.isalpha() and suffix[:1].isalpha()):
        return code
    numbered_sibling = any(re.match(rf"{letters}-?\d", other, re.IGNORECASE) for other in others)
    return mended if numbered_sibling or re.search(rf"\b{re.escape(mended)}\b", text) else code
