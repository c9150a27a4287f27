"""Turns the bytes of a text file into text, whichever way a Polish office saved it."""

import codecs
import re

from django.utils.translation import gettext as _

from gasbilling.common.errors import Refusal

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_POLISH = "ąćęłńóśźżĄĆĘŁŃÓŚŹŻ"
_TYPOGRAPHY = "\u00a0„”“’‘–—…§°€"
_POLISH_IN_UTF8 = re.compile(b"|".join(letter.encode() for letter in _POLISH))
_ASCII = bytes(range(128))
_SAMPLE_BYTES = 4096


class NotText(Refusal):
    """The bytes are not text in any encoding that we read."""


def decode_text(data: bytes) -> str:
    """Reads UTF-8, UTF-16 and UTF-32 (with or without a BOM), cp1250, ISO-8859-2 and cp852. Line ends are kept."""
    encoding = _marked_encoding(data) or _unmarked_utf16(data)
    text = _decode(data, encoding) if encoding else _decode_unmarked(data)
    # Old programs pad a file with NULs or end it with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise NotText(_("This is not a text file, or it is damaged."))
    return text


def _marked_encoding(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)


def _unmarked_utf16(data: bytes) -> str | None:
    """In UTF-16, Latin text has a zero in nearly every second byte."""
    sample = data[:_SAMPLE_BYTES]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) * 4 <= len(sample) or min(even, odd) * 8 > len(sample):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _decode(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        raise _damaged(data, error.start) from None


def _decode_unmarked(data: bytes) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        if _is_mostly_utf8(data):
            raise _damaged(data, error.start) from None
    return _decode(data, _code_page(data))


def _is_mostly_utf8(data: bytes) -> bool:
    """Read through a code page, such a file would silently garble its Polish letters."""
    return _POLISH_IN_UTF8.search(data) is not None


def _damaged(data: bytes, position: int) -> NotText:
    return NotText(
        _("Line %(line)s: the file is damaged or mixes two encodings. Save it again as UTF-8.")
        % {"line": data.count(b"\n", 0, position) + 1}
    )


def _code_page(data: bytes) -> str:
    """The two usual pages differ in ą, ś and ź: the wrong one turns them into signs such as ± and ¶."""
    high = data.translate(None, _ASCII)
    counts = {byte: high.count(byte) for byte in set(high)}

    def scores(encoding: str) -> list[int]:
        return [_score(bytes([byte]).decode(encoding, "replace")) * count for byte, count in counts.items()]

    best = max(["cp1250", "iso-8859-2"], key=lambda encoding: sum(scores(encoding)))
    foreign = set(bytes(counts).decode(best, "replace")) - set(_POLISH + _TYPOGRAPHY)
    # PKO BP fills the empty fields of a statement with cp852's non-breaking space.
    if foreign and set(bytes(counts).decode("cp852")) <= set(_POLISH + "\u00a0"):
        return "cp852"
    return best


def _score(character: str) -> int:
    if character in _POLISH:
        return 2
    if character in _TYPOGRAPHY or character.islower() or character.isupper():
        return 1
    return -2
