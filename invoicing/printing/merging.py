"""Many PDFs as one file."""

import io
import zipfile
from collections.abc import Iterable

from gasbilling.common.ui.downloads import safe_file_name


def merge_pdfs(pdfs: Iterable[bytes], *, duplex: bool) -> bytes:
    """For duplex, a blank page follows an odd number of pages, so that each document starts on a fresh sheet."""
    from pypdf import PdfReader, PdfWriter

    merged, output = PdfWriter(), io.BytesIO()
    for pdf in pdfs:
        for page in PdfReader(io.BytesIO(pdf)).pages:
            merged.add_page(page)
        if duplex and len(merged.pages) % 2:
            merged.add_blank_page()
    merged.write(output)
    return output.getvalue()


def zip_pdfs(files: Iterable[tuple[str, bytes]]) -> bytes:
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        for name, pdf in files:
            archive.writestr(safe_file_name(name), pdf)
    return output.getvalue()
