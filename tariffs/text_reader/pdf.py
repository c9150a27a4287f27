"""The text layer of a PDF, within limits."""

import logging
from io import BytesIO
from typing import Literal

from django.utils.translation import gettext as _
from pypdf import PageObject, PdfReader

from gasbilling.common.errors import Refusal

MAX_BYTES = 30 * 1024 * 1024
MAX_PAGES = 200
# Unpacked drawing instructions. A page of dense tables has about 200 kB.
_MAX_PAGE_CONTENT = 3 * 1024 * 1024
_MAX_CONTENT = 25 * 1024 * 1024

# pypdf logs every flaw that it mends in a file, which is nothing for an administrator to act on.
logging.getLogger("pypdf").setLevel(logging.ERROR)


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
