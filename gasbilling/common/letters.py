"""Which letters a document can print: those of its own font, and of any fallback font on this machine."""

import shutil
import subprocess
from functools import cache
from pathlib import Path

import font_source_sans_pro
from django.utils.translation import gettext as _

_LATIN_ENDS = 0x180


@cache
def _own_letters() -> frozenset[int]:
    from fontTools.ttLib import TTFont

    return frozenset(TTFont(Path(font_source_sans_pro.font_directory, "SourceSansPro-Regular.ttf")).getBestCmap())


@cache
def _is_printable(code: int) -> bool:
    if code < _LATIN_ENDS or code in _own_letters():
        return True
    command = ["fc-list", f":charset={code:x}", "family"]
    return bool(shutil.which(command[0]) and subprocess.run(command, capture_output=True, check=False).stdout.strip())


def doubts_about(*texts: str | None) -> list[str]:
    text = "".join(filter(None, texts))
    missing = "" if text.isascii() else "".join(dict.fromkeys(c for c in text if not _is_printable(ord(c))))
    message = _("No font here has the letters “%(letters)s”, so documents would print boxes. Write them in Latin ones.")
    return [message % {"letters": missing[:20]}] if missing else []
