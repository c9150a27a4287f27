"""Invoices as the JSON that scripts depend on."""

from collections.abc import Iterator
from typing import Any

from gasbilling.common.db_bulk import in_chunks
from gasbilling.common.money import plain
from invoicing.documents.frozen import Document, load_documents
from invoicing.models import Invoice
from invoicing.rating.lines import Line


def _line(line: Line) -> dict[str, Any]:
    return {
        "ppg": line.ppg,
        "charge": line.charge,
        "variant": line.variant,
        "name": line.name,
        "group": line.group,
        "first_day": str(line.first_day),
        "last_day": str(line.last_day),
        "quantity": plain(line.quantity),
        "unit": line.unit,
        "unit_price": plain(line.unit_price, 2),
        "net": plain(line.net, 2),
        "vat_rate": str(line.vat_rate),
    }


def invoice_as_json(document: Document) -> dict[str, Any]:
    """A correction lists the earlier lines negated, then the new ones, so its lines add up to its net."""
    invoice, before = document.invoice, document.before
    cancelled = [line.negated() for line in before.lines] if before else []
    return {
        "number": invoice.number,
        "kind": invoice.kind,
        "purpose": invoice.purpose,
        "corrects": before and before.original_number,
        "reason": invoice.reason,
        "contract": document.heading.contract_number,
        "customer": document.heading.customer_number,
        "seller_nip": document.heading.seller.nip,
        "issue_date": str(invoice.issue_date),
        "due_date": str(invoice.due_date),
        "first_day": str(invoice.first_day),
        "last_day": str(invoice.last_day),
        "net": plain(invoice.net, 2),
        "vat": plain(invoice.vat, 2),
        "gross": plain(invoice.gross, 2),
        "carried_balance": plain(invoice.carried_balance, 2),
        "amount_due": plain(document.amount_due, 2),
        "lines": [_line(line) for line in [*cancelled, *document.lines]],
    }


def all_documents() -> Iterator[Document]:
    """In order of issue, a chunk in memory at a time."""
    for invoices in in_chunks(Invoice.objects.all()):
        yield from load_documents(invoices)
