"""Turns a template that extends `printing/base.html` into a PDF."""

import atexit
import gc
import threading
from base64 import b64encode
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from django.template.loader import render_to_string
from django.utils import translation

from gasbilling.common import storage
from gasbilling.common.models import StoredFile
from invoicing.printing.fonts import REGULAR, SEMIBOLD, plain_font

TAGGED = {"pdf_variant": "pdf/ua-1"}
_FONT_URLS = {f"font:{name}": name for name in (REGULAR, SEMIBOLD)}
# Pango's font map, which all documents share, is not thread-safe.
_lock = threading.Lock()


class Press:
    """The parsed styles and fonts, made once in a process. WeasyPrint is imported late, as that takes half a second."""

    def __init__(self) -> None:
        from weasyprint import CSS
        from weasyprint.text.fonts import FontConfiguration

        self.fonts = FontConfiguration()
        self.fetcher = _own_assets_only()
        styles = "".join(sheet.read_text("utf-8") for sheet in sorted(Path(__file__).parent.glob("*.css")))
        self.styles = CSS(string=styles, font_config=self.fonts, url_fetcher=self.fetcher)

    def lay_out(self, html: str, *, bare: bool = False) -> Any:
        """A WeasyPrint document. `bare` has no effect."""
        from weasyprint import HTML

        return HTML(string=html, url_fetcher=self.fetcher).render(font_config=self.fonts, stylesheets=[self.styles])


def _own_assets_only() -> Any:
    from weasyprint.urls import URLFetcher, URLFetcherResponse

    class OwnAssets(URLFetcher):
        def fetch(self, url: str, headers: Any = None) -> Any:
            if url in _FONT_URLS:
                return URLFetcherResponse(url, plain_font(_FONT_URLS[url]))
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
def _collector_paused() -> Iterator[None]:
    """A layout's objects live until its end, so looking among them for garbage wastes a seventh of the time."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


@contextmanager
def press() -> Iterator[Press]:
    """The process's press, for this thread alone. Documents are in Polish whatever the language of the screens."""
    with _lock, translation.override("pl"), _collector_paused():
        yield _shared_press()


def render_pdf(template_name: str, context: Mapping[str, Any]) -> bytes:
    logo = logo_uri(context["heading"].logo) if "heading" in context else ""
    with press() as own:
        return own.lay_out(render_to_string(template_name, {"logo": logo, **context})).write_pdf(**TAGGED)


def logo_uri(key: str) -> str:
    return f"data:image/png;base64,{b64encode(storage.read(StoredFile.objects.get(key=key))).decode()}" if key else ""
