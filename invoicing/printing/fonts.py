"""The documents' typeface."""

import io
from functools import cache
from pathlib import Path
from typing import Any

import font_source_sans_pro

REGULAR, SEMIBOLD = "SourceSansPro-Regular.ttf", "SourceSansPro-Semibold.ttf"


def _open(name: str) -> Any:
    from fontTools.ttLib import TTFont

    return TTFont(Path(font_source_sans_pro.font_directory, name), recalcTimestamp=False)


def plain_font(name: str) -> bytes:
    """Without ligatures and kerning, a text's width is the sum of its letters', and a search of the PDF finds it."""
    font, output = _open(name), io.BytesIO()
    for table in ("GSUB", "GPOS", "GDEF", "BASE", "DSIG", "kern"):
        if table in font:
            del font[table]
    font.save(output)
    return output.getvalue()


@cache
def letter_widths(name: str) -> dict[str, float]:
    """In ems."""
    font = _open(name)
    metrics, em = font["hmtx"].metrics, font["head"].unitsPerEm
    return {chr(code): metrics[glyph][0] / em for code, glyph in font.getBestCmap().items()}
