"""After a restore: the numbers that documents outside the database show to have been issued."""

import io
import re
from collections.abc import Iterator

import pypdf
from django.core.files.storage import default_storage

from gasbilling.common.batches import batches
from gasbilling.common.models import StoredFile
from gasbilling.site.operations.backups import document_names
from invoicing.documents import irregularities
from invoicing.models import Irregularity


def _titles_of_strays() -> Iterator[str]:
    for names in batches(document_names()):
        known = set(StoredFile.objects.filter(path__in=names).values_list("path", flat=True))
        for name in (name for name in names if name not in known and name.endswith((".pdf", ".xml"))):
            with default_storage.open(name) as file:
                content = file.read()
            if name.endswith(".xml"):
                yield from (each.decode() for each in re.findall(rb"<P_2>([^<]+)</P_2>", content))
                continue
            try:
                yield getattr(pypdf.PdfReader(io.BytesIO(content)).metadata, "title", None) or ""
            except pypdf.errors.PyPdfError:
                continue  # Half-written when the machine failed, so nobody received it.


def note_restoration() -> list[Irregularity]:
    Irregularity.objects.create(kind=Irregularity.Kind.RESTORED)
    return irregularities.note_numbers_seen(_titles_of_strays())
