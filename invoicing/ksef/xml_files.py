"""Each invoice's FA(3) file: written when first needed, stored, and from then on only read."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from django.utils.translation import gettext as _

from gasbilling.common import storage
from gasbilling.common.db_bulk import in_chunks
from gasbilling.common.errors import Refusal
from gasbilling.common.models import StoredFile
from invoicing.documents.frozen import load_documents
from invoicing.ksef.errors import InvalidXml
from invoicing.ksef.fa3.writer import write_fa3
from invoicing.ksef.models import Filing
from invoicing.models import Invoice, Registration


@dataclass
class XmlFile:
    """Has one of: the stored file; a `draft`, for a correction whose original still awaits its number; a `fault`."""

    invoice: Invoice
    stored: StoredFile | None = None
    draft: bytes = b""
    fault: str = ""

    def read(self) -> bytes:
        if self.fault:
            raise InvalidXml(self.fault)
        return storage.read(self.stored) if self.stored else self.draft


def original_numbers(invoices: Sequence[Invoice]) -> dict[int, str | None]:
    """By correction, its original's KSeF number: empty if that is outside KSeF, None if it is still to come."""
    originals = Registration.objects.filter(pk__in={invoice.corrects_id for invoice in invoices} - {None})
    numbers = {pk: number or None for pk, number in originals.values_list("pk", "ksef_number")}
    return {invoice.pk: numbers.get(invoice.corrects_id or 0, "") for invoice in invoices}


def _key(invoice: Invoice, original_number: str) -> str:
    # A correction exported while its original was outside KSeF needs another file once that has a number.
    return f"fa3/{invoice.pk}{f'-of-{original_number}' if original_number else ''}.xml"


def xml_files(invoices: Sequence[Invoice]) -> list[XmlFile]:
    """Writes and stores what is missing, in a fixed number of queries. Pass a chunk of invoices."""
    files = {invoice.pk: XmlFile(invoice) for invoice in invoices}
    for filing in Filing.objects.filter(pk__in=files, xml__isnull=False).select_related("xml"):
        files[filing.pk].stored = filing.xml
    unfiled = [file.invoice for file in files.values() if not file.stored]
    numbers = original_numbers(unfiled)
    keys = {each.pk: _key(each, number) for each in unfiled if (number := numbers[each.pk]) is not None}
    stored = StoredFile.objects.in_bulk(keys.values(), field_name="key")
    written = {}
    for document in load_documents([each for each in unfiled if keys.get(each.pk) not in stored]):
        pk = document.invoice.pk
        try:
            content = write_fa3(document, original_ksef_number=numbers[pk] or "")
        except InvalidXml as fault:
            files[pk].fault = str(fault)
            continue
        if pk in keys:
            written[keys[pk]] = content
        else:
            files[pk].draft = content
    storage.store_many(written)
    stored |= StoredFile.objects.in_bulk(written, field_name="key")
    for pk, key in keys.items():
        files[pk].stored = stored.get(key)
    return list(files.values())


def xml_file(invoice: Invoice) -> XmlFile:
    return xml_files([invoice])[0]


def export_files(*, report: Callable[[str], None]) -> Iterator[tuple[str, bytes]]:
    """The name and XML of every invoice and correction, with or without a connection to KSeF.

    One that cannot be written does not stop the rest; the refusal comes after them.
    """
    faults = 0
    for invoices in in_chunks(Invoice.objects.all()):
        for file in xml_files(invoices):
            number = file.invoice.number
            if file.draft:
                report(_("%(number)s is a draft: its original still awaits a KSeF number.") % {"number": number})
            try:
                yield f"{number}.xml", file.read()
            except Refusal as fault:
                faults += 1
                report(f"{number}: {fault}")
    if faults:
        raise Refusal(_("Invoices left without a file: %(count)s.") % {"count": faults})
