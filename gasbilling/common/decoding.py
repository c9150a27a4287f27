"""Turns the bytes of a text file into text, whichever way a Polish office saved it."""

import codecs
import io
import re
from collections import Counter
from collections.abc import Iterator
from typing import BinaryIO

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
_NEIGHBOURS = "äöüßéáíýčšžřěÄÖÜÉÁÍÝČŠŽŘĚ"
_AMONG_CAPITALS = re.compile(rb"(?<=[A-Z])[\x80-\xfe](?=[A-Z])")
_AFTER_SMALL = re.compile(rb"(?<=[a-z])[\x80-\xfe]")
_POLISH_IN_UTF8 = re.compile(b"|".join(letter.encode() for letter in _POLISH))
_ASCII = bytes(range(128))
_SAMPLE_BYTES = 4096
_BLOCK_BYTES = 1 << 20
# Old programs pad a file with NULs or end it with Ctrl-Z.
PADDING = "\x00\x1a"


class NotText(Refusal):
    """The bytes are not text in any encoding that we read."""


def decode_text(data: bytes) -> str:
    """Reads UTF-8, UTF-16 and UTF-32 (with or without a BOM), cp1250, ISO-8859-2 and cp852. Line ends are kept."""
    text = data.decode(detect_encoding(io.BytesIO(data))).lstrip("\ufeff").rstrip(PADDING)
    if "\x00" in text:
        raise not_text()
    return text


def detect_encoding(file: BinaryIO) -> str:
    """An encoding in which the whole file decodes. It reads in blocks, so the file may be large."""
    file.seek(0)
    head = file.read(_SAMPLE_BYTES)
    declared = _marked_encoding(head) or _unmarked_utf16(head)
    bad_line = _first_bad_line(file, declared or "utf-8")
    if bad_line is None:
        return declared or "utf-8"
    if not declared and b"\x00" in head:
        raise not_text()
    # Read through a code page, a file that is partly UTF-8 would silently garble its Polish letters.
    if not declared and not any(_POLISH_IN_UTF8.search(block) for block in _blocks(file)):
        code_page = _code_page(file)
        bad_line = _first_bad_line(file, code_page)
        if bad_line is None:
            return code_page
    raise NotText(
        _("Line %(line)s: the file is damaged or mixes two encodings. Save it again as UTF-8.") % {"line": bad_line}
    )


def not_text() -> NotText:
    return NotText(_("This is not a text file, or it is damaged."))


def _blocks(file: BinaryIO) -> Iterator[bytes]:
    file.seek(0)
    while block := file.read(_BLOCK_BYTES):
        yield block


def _first_bad_line(file: BinaryIO, encoding: str) -> int | None:
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    try:
        for block in _blocks(file):
            line += decoder.decode(block).count("\n")
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        return line + error.object.count(b"\n", 0, error.start)
    return None


def _marked_encoding(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)


def _unmarked_utf16(sample: bytes) -> str | None:
    """In UTF-16, Latin text has a zero in nearly every second byte."""
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) * 4 <= len(sample) or min(even, odd) * 8 > len(sample):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _code_page(file: BinaryIO) -> str:
    """The page in which the bytes make the likeliest letters. One foreign letter cannot outvote the Polish ones."""
    counts: Counter[int] = Counter()
    capitals: Counter[bytes] = Counter()
    small: Counter[bytes] = Counter()
    for block in _blocks(file):
        # PKO BP fills empty fields with 0xFF, whatever the page.
        counts.update(block.translate(None, _ASCII + b"\xff"))
        capitals.update(_AMONG_CAPITALS.findall(block))
        small.update(_AFTER_SMALL.findall(block))

    def likelihood(encoding: str) -> int:
        letters = sum(_score(bytes([byte]).decode(encoding, "replace")) * count for byte, count in counts.items())
        misfits = sum(count for byte, count in capitals.items() if byte.decode(encoding, "replace").islower())
        misfits += sum(count for byte, count in small.items() if byte.decode(encoding, "replace").isupper())
        return letters - 2 * misfits

    return max(["cp1250", "iso-8859-2", "cp852"], key=likelihood)


def _score(character: str) -> int:
    if character in _POLISH:
        return 4
    if character in _TYPOGRAPHY or character in _NEIGHBOURS:
        return 3
    return 1 if character.islower() or character.isupper() else -4
