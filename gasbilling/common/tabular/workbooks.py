"""Tells a file's format from its content, never its name, and turns a workbook into sheets of text."""

import io
import json
import re
import shutil
import subprocess
import sys
import zipfile
import zlib
from pathlib import Path

from django.utils.translation import gettext as _

from gasbilling.common.decoding import detect_encoding
from gasbilling.common.tabular import convert, limits
from gasbilling.common.tabular.delimited import Sheet, Source, open_binary, text_sheets
from gasbilling.common.tabular.limits import UnreadableFile

_ZIP = b"PK\x03\x04"
_OLE = b"\xd0\xcf\x11\xe0"
_MARKUP = re.compile(rb"\s*<(?:\?xml|!doctype|!--|html|head|meta|style|body|div|table|workbook)", re.IGNORECASE)
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")
_DOCTYPES = [b"<!DOCTYPE", "<!DOCTYPE".encode("utf-16-le")[:-1]]
_ROW_ENDS = [b"</row>", b"</table:table-row>"]


def open_sheets(source: Source, folder: Path) -> list[Sheet]:
    """`folder` receives a workbook's converted sheets, and must outlive them."""
    with open_binary(source) as file:
        head = file.read(256)
        limits.check_file_size(file.seek(0, 2))
    if head.startswith(b"%PDF"):
        raise _not_a_table()
    if _MARKUP.match(head.lstrip(b"\xef\xbb\xbf\xff\xfe").replace(b"\0", b"")):
        return _markup_sheets(source, folder)
    if not head.startswith((_ZIP, _OLE)):
        return text_sheets(source)
    if isinstance(source, bytes):
        (folder / "workbook").write_bytes(source)
        source = folder / "workbook"
    return _convert(_zipped_kind(source) if head.startswith(_ZIP) else "xls", source, folder)


def _markup_sheets(source: Source, folder: Path) -> list[Sheet]:
    with open_binary(source) as file, (folder / "workbook").open("w", encoding="utf-8") as copy:
        encoding = detect_encoding(file)
        file.seek(0)
        shutil.copyfileobj(io.TextIOWrapper(file, encoding), copy)
    if sheets := _convert("markup", folder / "workbook", folder):
        return sheets
    raise _not_a_table()


def _not_a_table() -> UnreadableFile:
    return UnreadableFile(_("This file is not a table. Open it in a spreadsheet and save it as XLSX, ODS or CSV."))


def _damaged() -> UnreadableFile:
    return UnreadableFile(_("The workbook is damaged or incomplete. Open it in a spreadsheet and save it again."))


def _zipped_kind(path: Path) -> str:
    try:
        with zipfile.ZipFile(path) as archive:
            names = set(archive.namelist())
            if not names & {"xl/workbook.xml", "content.xml"}:
                raise _not_a_table()
            _check_unpacked(archive)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
        raise _damaged() from None
    return "xlsx" if "xl/workbook.xml" in names else "ods"


def _check_unpacked(archive: zipfile.ZipFile) -> None:
    """Unpacking is much quicker than parsing, so a file over a limit is refused here. It also checks the sizes."""
    if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_BYTES:
        raise UnreadableFile(
            _("Unpacked, the workbook is larger than the limit of %(limit)s MB. Save it as CSV, or split it.")
            % {"limit": limits.UNPACKED_BYTES // limits.MEGABYTE}
        )
    rows = 0
    for member in archive.infolist():
        # Spreadsheets use no other methods, and the others unpack without a bound.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise _damaged()
        is_xml = member.filename.endswith((".xml", ".rels")) and not member.filename.startswith("META-INF/")
        with archive.open(member) as part:
            tail = b""
            while block := part.read(limits.MEGABYTE):
                # A document type is where XML entities are declared, and no spreadsheet writes one.
                if is_xml and any(doctype in tail + block for doctype in _DOCTYPES):
                    raise _damaged()
                tail = block[-32:]
                rows += sum(block.count(end) for end in _ROW_ENDS)
                if rows > limits.ROWS:
                    raise limits.too_many_rows()


def _convert(kind: str, path: Path, folder: Path) -> list[Sheet]:
    bounds = [limits.WORKBOOK_MEMORY_BYTES, limits.WORKBOOK_CPU_SECONDS, limits.FILE_BYTES]
    command = [sys.executable, "-P", convert.__file__, kind, str(path), str(folder), *map(str, bounds)]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    # An XLSX with a password is wrapped in the container of XLS.
    wrapped = done.returncode == convert.DAMAGED and kind == "xls" and _ENCRYPTED in path.read_bytes()
    if done.returncode == convert.PASSWORD or wrapped:
        raise UnreadableFile(_("The workbook is protected by a password. Save a copy without one."))
    if done.returncode == convert.TOO_LARGE or done.returncode < 0:
        raise UnreadableFile(
            _("The workbook is too large to read, or has cells far outside its table. Save the table as CSV.")
        )
    if done.returncode:
        raise _damaged()
    names = json.loads(done.stdout)
    return [Sheet(folder / f"{index}.csv", "utf-8", ",", name) for index, name in enumerate(names)]
