"""Renders invoices and corrections from their frozen documents. Nothing here touches the database."""

from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

from django.template.loader import render_to_string
from django.utils import translation

from invoicing.documents.frozen import Before, Document
from invoicing.documents.parties import Party
from invoicing.models import Invoice, Registration
from invoicing.printing.chart import use_chart
from invoicing.printing.payment import payment_to
from invoicing.printing.points import price_annexes, printed_points
from invoicing.printing.qr import qr_image
from invoicing.printing.renderer import TAGGED, press
from invoicing.printing.summary import balance_table, vat_table
from invoicing.printing.words import amount_in_words
from invoicing.rating.lines import VARIANT_NAMES

_MOST_LINES_ON_A_SHEET = 16


class Copy(NamedTuple):
    """What to print: a document, its standing in KSeF and, for a duplicate, that duplicate's date."""

    document: Document
    registration: Registration | None = None
    duplicate_of: date | None = None
    # As a data URI.
    logo: str = ""


def _ksef_codes(registration: Registration | None) -> list[tuple[str, str]]:
    """Each code's image and caption."""
    if registration is None or not registration.invoice_url:
        return []
    codes = [(qr_image(registration.invoice_url), registration.ksef_number or "OFFLINE")]
    if registration.certificate_url and not registration.ksef_number:
        codes.append((qr_image(registration.certificate_url), "CERTYFIKAT"))
    return codes


def party_in_words(party: Party | None) -> str:
    if party is None:
        return "—"
    tax_id = f", NIP {party.nip}" if party.nip else f", identyfikator {party.other_id}" if party.other_id else ""
    return f"{party.name}, {party.address}{tax_id}"


def changed_parties(document: Document, before: Before) -> list[tuple[str, str, str]]:
    """The field of the heading, and its text before and after."""
    pairs = {role: (getattr(before.heading, role), getattr(document.heading, role)) for role in ("buyer", "recipient")}
    return [(role, party_in_words(old), party_in_words(new)) for role, (old, new) in pairs.items() if old != new]


def _name(invoice: Invoice) -> str:
    return "Faktura korygująca" if invoice.corrects_id else "Faktura VAT"


def _context(wanted: Copy) -> dict[str, Any]:
    document, registration = wanted.document, wanted.registration
    invoice, heading, before = document.invoice, document.heading, document.before
    ksef_number = registration.ksef_number if registration else ""
    due, points = document.amount_due, printed_points(document)
    # A business must quote the KSeF number in its transfer. The QR code's title is too short for one.
    payment = payment_to(heading, amount=due, due_date=invoice.due_date, title=invoice.number)
    if ksef_number and heading.buyer.nip:
        payment = payment._replace(title=ksef_number)
    return {
        "document": document,
        "invoice": invoice,
        "heading": heading,
        "before": before,
        "name": _name(invoice),
        "title": f"{_name(invoice)} nr {invoice.number}",
        "logo": wanted.logo,
        "duplicate_of": wanted.duplicate_of,
        "buyer": party_in_words(heading.buyer),
        "recipient": heading.recipient and party_in_words(heading.recipient),
        "changed_parties": changed_parties(document, before) if before else [],
        "payment": payment,
        "credit": -due,
        "points": points,
        "annexes": price_annexes(document),
        "leaves_out": {line.ppg for line in document.lines} - {point.ppg for point in points},
        "chart": None if before else use_chart(document.sections),
        "vat": vat_table(document),
        "balance": balance_table(document),
        "lapsed": [each for each in document.instalments if each.paid < each.amount],
        "paid": [each for each in document.instalments if each.paid],
        "words": amount_in_words(invoice.gross),
        "variants": [name for key, name in VARIANT_NAMES.items() if any(key == x.variant for x in document.lines)],
        "ksef_number": ksef_number,
        "codes": _ksef_codes(registration),
        "withheld": registration and registration.is_withheld,
    }


def _render(wanted: Copy) -> bytes:
    """Pages are numbered only where there are several."""
    context, invoice = _context(wanted), wanted.document.invoice
    may_fit = invoice.section_count <= 1 and invoice.line_count <= _MOST_LINES_ON_A_SHEET
    with press() as own:
        for numbered in (False, True) if may_fit else (True,):
            laid_out = own.lay_out(render_to_string("printing/invoices.html", context | {"numbered": numbered}))
            if len(laid_out.pages) == 1:
                break
        return laid_out.write_pdf(**TAGGED)


def render_invoices(copies: Sequence[Copy]) -> list[bytes]:
    """A PDF for each, in order."""
    with translation.override("pl"):
        return list(map(_render, copies))
