"""A customer's data as a ZIP: a JSON file for each table, and the stored copies of their documents."""

import json
import re
from collections.abc import Iterator
from datetime import date
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile

from django.contrib.auth.models import User
from django.core.serializers.json import DjangoJSONEncoder
from django.db.models import Q, QuerySet

from customers.contacts.models import Remark
from customers.models import Customer
from gasbilling.common import storage
from gasbilling.common.db_bulk import in_chunks
from gasbilling.common.db_fields import FoldedTextField
from gasbilling.common.models import StoredFile
from gasbilling.common.ui.downloads import safe_file_name
from gasbilling.site.privacy.holdings import Holdings, holdings
from gasbilling.site.search.documents import starting_with

_README = """\
Dane odbiorcy {number}, według stanu na {today:%d.%m.%Y}.

dane/       Wszystkie zapisy dotyczące odbiorcy, po jednym pliku JSON na tabelę. Pola zakończone na _id wskazują
            pole id w innej tabeli. Tabele „historical” zawierają wcześniejsze wersje zapisów.
dokumenty/  Przechowywane kopie faktur, not, wezwań i harmonogramów prognoz.
zalaczniki/ Pliki dołączone do notatek o odbiorcy.
"""
# Where each kind of document keeps its files: `invoice/12.pdf`, or `invoice/12-MARK.pdf` for a further copy.
_FOLDERS = {
    "invoicing.Invoice": ("invoice", "fa3"),
    "invoicing.Note": ("note",),
    "forecasts.Schedule": ("forecast",),
    "delivery.Letter": ("letter",),
}


def write_export(file: IO[bytes], *, customer: Customer, today: date) -> None:
    held = holdings(customer)
    with ZipFile(file, "w", ZIP_DEFLATED) as archive:
        archive.writestr("CZYTAJ.txt", _README.format(number=customer.number, today=today))
        for model, rows in sorted(held.items(), key=lambda each: each[0]._meta.label_lower):
            if rows.exists():
                with archive.open(f"dane/{model._meta.label_lower}.json", "w", force_zip64=True) as part:
                    part.writelines(piece.encode() for piece in _as_json(rows))
        for name, stored in _documents(held):
            archive.writestr(f"dokumenty/{name}", storage.read(stored))
        for remark in held[Remark].exclude(file=None).select_related("file"):
            archive.writestr(f"zalaczniki/{remark.pk}-{remark.file_name}", storage.read(remark.file))


def _as_json(rows: QuerySet[Any]) -> Iterator[str]:
    """Which member of staff did what is their data, not the customer's."""
    fields = rows.model._meta.concrete_fields
    names = [
        each.attname for each in fields if each.related_model is not User and not isinstance(each, FoldedTextField)
    ]
    separator = "[\n"
    for row in rows.order_by("pk").values(*names).iterator():
        yield separator + json.dumps(row, cls=DjangoJSONEncoder, ensure_ascii=False, indent=1)
        separator = ",\n"
    yield "\n]\n"


def _documents(held: Holdings) -> Iterator[tuple[str, StoredFile]]:
    for model, rows in held.items():
        folders = _FOLDERS.get(model._meta.label)
        if folders is None:
            continue
        for documents in in_chunks(rows.only("number"), size=100):
            numbers = {f"{folder}/{each.pk}": each.number for each in documents for folder in folders}
            starts = (starting_with("key", stem + mark) for stem in numbers for mark in ".-")
            for stored in StoredFile.objects.filter(Q(*starts, _connector=Q.OR)).order_by("key"):
                stem = re.split("[.-]", stored.key)[0]
                yield safe_file_name(numbers[stem] + stored.key.removeprefix(stem)), stored
