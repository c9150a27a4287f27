"""Readers of bank files. They touch no database: bytes in, statements out, or a refusal that says why."""

import re

from django.utils.translation import gettext as _

from gasbilling.common.decoding import decode_text
from invoicing.payments.formats import reports
from invoicing.payments.formats.camt import read_camt
from invoicing.payments.formats.mt940 import read_mt940
from invoicing.payments.formats.simp import read_simp
from invoicing.payments.formats.statement import MAX_BYTES, BadStatement, Statement

_MT940_FIELD = re.compile(r"(?:^|[\r\n])\W{0,4}:(?:25|60[FM]|61):")


# PKO BP fills an empty sub-field with this byte, which is a dot or a space according to the code page.
_FILLER = re.compile(rb"(?<=[~^<>?][0-9]{2})\xff+(?=[\r\n~^<>?])")


def read_statements(content: bytes) -> list[Statement] | None:
    """The statements in a file of any format that describes itself; None for anything else, such as a table."""
    if len(content) > MAX_BYTES:
        raise BadStatement(_("The file is larger than %(limit)s MB.") % {"limit": MAX_BYTES // 2**20})
    if not content.strip():
        raise BadStatement(_("The file is empty."))
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return None
    if content.startswith(b"%PDF"):
        raise BadStatement(_("This is a PDF. Download the statement from the bank as MT940, camt.053 or CSV."))
    text = decode_text(_FILLER.sub(b"", content))
    start = text[:1000].lstrip()
    if start.upper().startswith("<SIMP2>"):
        return [read_simp(text)]
    if start.startswith("<"):
        return reports.read_santander(text) if re.search(r"<(?:\w+:)?statement[\s>]", start) else read_camt(text)
    if start.startswith("#DATA#") or start.startswith("#SALDO#"):
        return reports.read_pekao(text)
    if reports.ELIXIR_LINE.match(start):
        return reports.read_elixir(text)
    return read_mt940(text) if _MT940_FIELD.search(text) else None
