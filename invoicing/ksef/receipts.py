"""Reading a receipt (UPO), the Ministry's proof that it holds a file under a KSeF number."""

import base64
from datetime import datetime
from typing import NamedTuple

from django.utils.translation import gettext as _
from lxml import etree

from gasbilling.common import xml
from invoicing.ksef.errors import Unavailable


class Confirmed(NamedTuple):
    sha256: str
    numbered_at: datetime
    offline: bool


def read_receipt(content: bytes) -> dict[str, Confirmed]:
    """The invoices that a receipt confirms, by KSeF number."""
    try:
        return {
            entry.findtext("{*}NumerKSeFDokumentu", "").strip(): Confirmed(
                sha256=base64.b64decode(entry.findtext("{*}SkrotDokumentu", "")).hex(),
                numbered_at=datetime.fromisoformat(entry.findtext("{*}DataNadaniaNumeruKSeF", "").strip()),
                offline=entry.findtext("{*}TrybWysylki") == "Offline",
            )
            for entry in xml.parse(content).iterfind("{*}Dokument")
        }
    except (etree.XMLSyntaxError, ValueError):
        raise Unavailable(_("KSeF sent an answer that could not be read.")) from None
