"""A ZIP of statements, as banks hand over several days."""

import io
import zipfile
import zlib

from django.utils.translation import gettext as _

from invoicing.payments.formats.statement import MAX_BYTES, BadStatement

MOST_FILES = 400
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype", "xl/workbook.xml"}


def files_in(content: bytes) -> list[tuple[str, bytes]] | None:
    """The files by name, in order. None for what is no archive, or is a workbook."""
    if not content.startswith(b"PK") or len(content) > MAX_BYTES or content[2:4] not in (b"\x03\x04", b"\x05\x06"):
        return None
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return None if _WORKBOOK_PARTS & {*archive.namelist()} else _unpacked(archive)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, NotImplementedError, EOFError, OSError, ValueError):
        raise BadStatement(_("The ZIP or workbook is damaged or has a password.")) from None


def _unpacked(archive: zipfile.ZipFile) -> list[tuple[str, bytes]]:
    members = [each for each in archive.infolist() if not each.is_dir() and not _is_litter(each.filename)]
    # Reading stops at a member's declared size, so this bounds the memory.
    if len(members) > MOST_FILES or sum(each.file_size for each in members) > MAX_BYTES:
        message = _("A ZIP may hold %(files)s files and %(limit)s MB at most.")
        raise BadStatement(message % {"files": MOST_FILES, "limit": MAX_BYTES // 2**20})
    if not members:
        raise BadStatement(_("The file is empty."))
    return sorted((each.filename, archive.open(each).read(each.file_size + 1)) for each in members)


def _is_litter(name: str) -> bool:
    return name.startswith("__MACOSX/") or name.rpartition("/")[2] in (".DS_Store", "Thumbs.db")
