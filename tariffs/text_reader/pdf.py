"""The text layer of a PDF, within limits."""

import logging
import re
from collections.abc import Iterator
from io import BytesIO
from typing import Any, Literal

import pdfplumber
from django.utils.translation import gettext as _
from pypdf import PageObject, PdfReader

from gasbilling.common.errors import Refusal
from tariffs.text_reader.units import UNIT

MAX_BYTES = 30 * 1024 * 1024
MAX_PAGES = 200
# Unpacked drawing instructions. A page of dense tables has about 200 kB.
_MAX_PAGE_CONTENT = 3 * 1024 * 1024
_MAX_CONTENT = 25 * 1024 * 1024

_MOST_RULED_PAGES, _MOST_EDGES = 30, 4000
_PRICE = re.compile(r"\d,\d\d")

# pypdf logs every flaw that it mends in a file, which is nothing for an administrator to act on.
for _library in ("pypdf", "pdfminer"):
    logging.getLogger(_library).setLevel(logging.ERROR)


def is_pdf(content: bytes) -> bool:
    return b"%PDF-" in content[:1024]


def pdf_text(content: bytes, mode: Literal["plain", "layout"] = "plain") -> str:
    if len(content) > MAX_BYTES:
        raise Refusal(_("The file is larger than %(limit)d MB.") % {"limit": MAX_BYTES // 1024**2})
    try:
        pages = _pages(content)
        return "\n\n".join(page.extract_text(extraction_mode=mode) for page in pages if "/Contents" in page)
    except Refusal:
        raise
    except Exception as error:  # pypdf raises errors of every type on damaged files.
        raise Refusal(_("The file is not a PDF that can be opened. It may be damaged.")) from error


def ruled_text(content: bytes) -> str:
    """The text with each ruled table as tab-separated rows. Empty where no price table is ruled."""
    try:
        texts = [page.extract_text() if "/Contents" in page else "" for page in _pages(content)]
        priced = [n for n, text in enumerate(texts) if UNIT.search(text) and len(_PRICE.findall(text)) > 1]
        with pdfplumber.open(BytesIO(content)) as document:
            ruled = {n: _with_tables(document.pages[n]) for n in priced[:_MOST_RULED_PAGES]}
    except Exception:  # The plain text still serves.
        return ""
    return "\n\n".join(ruled.get(n) or text for n, text in enumerate(texts)) if any(ruled.values()) else ""


def _with_tables(page: Any) -> str:
    tables = page.find_tables() if len(page.edges) < _MOST_EDGES else []
    outside, blocks = page, []
    for table in tables:
        outside = outside.outside_bbox(table.bbox, strict=False)
        blocks.append((table.bbox[1], "\n".join(_rows(table))))
    blocks += [(line["top"], line["text"]) for line in outside.extract_text_lines(return_chars=False)]
    page.close()
    return "\n".join(text for _top, text in sorted(blocks)) if tables else ""


def _rows(table: Any) -> Iterator[str]:
    """A merged cell's text stands in each of the rows and columns that it covers."""
    boxes = [box for row in table.rows for box in row.cells]
    texts = [" ".join((text or "").split()) for row in table.extract() for text in row]
    cells = [(box, text) for box, text in zip(boxes, texts, strict=True) if box]
    lefts, tops = (sorted({box[side] for box, _text in cells}) for side in (0, 1))
    for top in tops:
        across = [(box, text) for box, text in cells if box[1] <= top + 1 < box[3]]
        row = [next((text for box, text in across if box[0] <= left + 1 < box[2]), "") for left in lefts]
        yield "\t".join(row) if len(across) > 1 else row[0]


def _pages(content: bytes) -> list[PageObject]:
    document = PdfReader(BytesIO(content))
    if document.is_encrypted and not document.decrypt(""):
        raise Refusal(_("The PDF is protected by a password. Save a copy without one."))
    if len(document.pages) > MAX_PAGES:
        raise Refusal(_("The PDF has more than %(limit)d pages.") % {"limit": MAX_PAGES})
    total = 0
    for page in document.pages:
        size = _content_size(page)
        total += size
        if size > _MAX_PAGE_CONTENT or total > _MAX_CONTENT:
            raise Refusal(_("The PDF's pages are too complex to read. Paste its text instead."))
    return list(document.pages)


def _content_size(page: PageObject) -> int:
    contents = page.get_contents()
    size = len(contents.get_data()) if contents is not None else 0
    resources = page.get("/Resources")
    embedded = resources.get_object().get("/XObject") if resources else None
    for reference in embedded.get_object().values() if embedded else ():
        if size <= _MAX_PAGE_CONTENT and reference.get_object().get("/Subtype") == "/Form":
            size += len(reference.get_object().get_data())
    return size
