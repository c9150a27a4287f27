"""Writes a document as FA(3). It reads no clock and nothing live, so the same input gives the same bytes."""

from datetime import UTC, datetime

from django.utils.translation import gettext as _
from lxml import etree

from gasbilling.common.xml import Element, add, add_all, timestamp, token
from invoicing.documents.frozen import Before, Document
from invoicing.ksef.errors import InvalidXml
from invoicing.ksef.fa3 import amounts
from invoicing.ksef.fa3.descriptions import add_descriptions
from invoicing.ksef.fa3.parties import NO, YES, add_corrected_buyer, add_parties
from invoicing.ksef.fa3.schema import NAMESPACE, schema_faults
from invoicing.models import Invoice

SYSTEM_NAME = "gasbilling"
_SCHEMA_START = datetime(2025, 9, 1, tzinfo=UTC)


def write_fa3(document: Document, *, original_ksef_number: str = "") -> bytes:
    """Valid against the schema, or `InvalidXml`. A correction names its original's KSeF number, if it has one."""
    root = etree.Element(f"{{{NAMESPACE}}}Faktura", nsmap={None: NAMESPACE})  # type: ignore[dict-item]
    header = add(root, "Naglowek")
    add(header, "KodFormularza", "FA", kodSystemowy="FA (3)", wersjaSchemy="1-0E")
    made_at = max(document.invoice.created_at, _SCHEMA_START)
    add_all(header, WariantFormularza=3, DataWytworzeniaFa=timestamp(made_at), SystemInfo=SYSTEM_NAME)
    add_parties(root, document)
    _add_invoice(add(root, "Fa"), document, original_ksef_number)
    if faults := schema_faults(root):
        raise InvalidXml(_("The XML does not fit the FA(3) schema: %(fault)s") % {"fault": faults[0]})
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True)


def _add_invoice(fa: Element, document: Document, original_ksef_number: str) -> None:
    invoice = document.invoice
    add_all(fa, KodWaluty="PLN", P_1=invoice.issue_date, P_2=invoice.number)
    _add_period(fa, invoice)
    amounts.add_totals(fa, document)
    _add_annotations(fa, split_payment=document.needs_split_payment)
    add(fa, "RodzajFaktury", "KOR" if document.before else "VAT")
    if document.before:
        add_all(fa, PrzyczynaKorekty=token(invoice.reason))
        _add_original(fa, document.before, original_ksef_number)
        add_corrected_buyer(fa, document)
    add_descriptions(fa, document)
    amounts.add_lines(fa, document)
    amounts.add_settlement(fa, document)
    amounts.add_payment(fa, document)
    add_all(add(add(fa, "WarunkiTransakcji"), "Umowy"), NrUmowy=token(document.heading.contract_number))


def _add_period(fa: Element, invoice: Invoice) -> None:
    if invoice.first_day == invoice.last_day:
        add(fa, "P_6", invoice.last_day)
    else:
        add_all(add(fa, "OkresFa"), P_6_Od=invoice.first_day, P_6_Do=invoice.last_day)


def _add_annotations(fa: Element, *, split_payment: bool) -> None:
    """No cash accounting, self-billing, reverse charge, exemption, vehicles or margin scheme."""
    annotations = add_all(add(fa, "Adnotacje"), P_16=NO, P_17=NO, P_18=NO, P_18A=YES if split_payment else NO)
    add(add(annotations, "Zwolnienie"), "P_19N", YES)
    add(add(annotations, "NoweSrodkiTransportu"), "P_22N", YES)
    add(annotations, "P_23", NO)
    add(add(annotations, "PMarzy"), "P_PMarzyN", YES)


def _add_original(fa: Element, before: Before, ksef_number: str) -> None:
    marker = {"NrKSeF": YES, "NrKSeFFaKorygowanej": ksef_number} if ksef_number else {"NrKSeFN": YES}
    add_all(
        add(fa, "DaneFaKorygowanej"),
        DataWystFaKorygowanej=before.original_date,
        NrFaKorygowanej=before.original_number,
        **marker,
    )
