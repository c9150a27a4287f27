"""Responses that hand over a file."""

import io
import mimetypes
import re
from collections.abc import Iterable
from typing import IO, Any

from django.http import FileResponse, HttpResponseBase, StreamingHttpResponse
from django.utils.http import content_disposition_header

_UNSAFE = re.compile(r"[^\w.\-]+")


def safe_file_name(name: str) -> str:
    """Letters, digits, dots and dashes: `FV/2026/1.pdf` becomes `FV-2026-1.pdf`."""
    stem, dot, extension = _UNSAFE.sub("-", name).rpartition(".")
    if not dot:
        stem, extension = extension, ""
    return f"{stem.strip('.-')[:120] or 'file'}{dot}{extension[:10]}"


def download(
    content: bytes | IO[bytes] | Iterable[bytes], name: str, *, content_type: str = "", inline: bool = False
) -> HttpResponseBase:
    """Sends bytes, an open file or a stream of chunks. Only a PDF may open `inline`, in the browser."""
    name = safe_file_name(name)
    content_type = content_type or mimetypes.guess_type(name)[0] or "application/octet-stream"
    inline = inline and content_type == "application/pdf"
    source: Any = io.BytesIO(content) if isinstance(content, bytes) else content
    respond = FileResponse if hasattr(source, "read") else StreamingHttpResponse
    response = respond(source, content_type=content_type)
    response["Content-Disposition"] = content_disposition_header(not inline, name) or ""
    # The pages' policy would stop the browser's own PDF viewer.
    vars(response)["_csp_exempt"] = inline
    return response
