"""Turns a template that extends `printing/base.html` into a PDF."""

import atexit
import gc
import io
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import font_source_sans_pro
from django.template.loader import render_to_string
from django.utils import translation

_FONT_SCHEME = "font:"
_FONTS = ("SourceSansPro-Regular.ttf", "SourceSansPro-Semibold.ttf")
# Pango's font map, which all documents share, is not thread-safe.
_lock = threading.RLock()


def _plain_font(name: str) -> bytes:
    """Without ligatures and kerning, text is quicker to set and is found by a search of the PDF."""
    from fontTools.ttLib import TTFont

    font, output = TTFont(Path(font_source_sans_pro.font_directory, name), recalcTimestamp=False), io.BytesIO()
    for table in ("GSUB", "GPOS", "GDEF", "BASE", "DSIG", "kern"):
        if table in font:
            del font[table]
    font.save(output)
    return output.getvalue()


class Press:
    """The parsed styles and fonts, made once in a process. WeasyPrint is imported late, as that takes half a second."""

    def __init__(self) -> None:
        from weasyprint import CSS
        from weasyprint.text.fonts import FontConfiguration

        self.fonts = FontConfiguration()
        self.fetcher = _own_assets_only()
        styles = "".join(sheet.read_text("utf-8") for sheet in sorted(Path(__file__).parent.glob("*.css")))
        self.styles = CSS(string=styles, font_config=self.fonts, url_fetcher=self.fetcher)

    def lay_out(self, html: str) -> Any:
        """A WeasyPrint document."""
        from weasyprint import HTML

        return HTML(string=html, url_fetcher=self.fetcher).render(font_config=self.fonts, stylesheets=[self.styles])


def _own_assets_only() -> Any:
    from weasyprint.urls import URLFetcher, URLFetcherResponse

    class OwnAssets(URLFetcher):
        def fetch(self, url: str, headers: Any = None) -> Any:
            if url.startswith(_FONT_SCHEME) and (name := url.removeprefix(_FONT_SCHEME)) in _FONTS:
                return URLFetcherResponse(url, _plain_font(name))
            if url.startswith("data:image/"):
                return super().fetch(url, headers)
            raise ValueError(f"A document may not load {url[:80]}")

    return OwnAssets(allowed_protocols=["data"])


_shared_press = cache(Press)


@atexit.register
def close_press() -> None:
    """Removes the temporary copies of the fonts, which WeasyPrint does when they are collected."""
    with _lock:
        if _shared_press.cache_info().currsize:
            _shared_press.cache_clear()
            gc.collect()


@contextmanager
def press() -> Iterator[Press]:
    """The process's press, for this thread alone. Documents are in Polish whatever the language of the screens."""
    with _lock, translation.override("pl"):
        yield _shared_press()


def render_pdf(template_name: str, context: Mapping[str, Any]) -> bytes:
    with press() as own:
        return own.lay_out(render_to_string(template_name, dict(context))).write_pdf()
