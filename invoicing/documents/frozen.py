"""An issued invoice as typed values. Screens, PDF, XML and exports all read this, and nothing live."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Q

from gasbilling.common.money import ZERO
from invoicing.documents.parties import Heading
from invoicing.documents.sections import PointSection
from invoicing.models import Invoice, InvoiceLine, Section
from invoicing.rating.lines import Line, RateTotal, difference


class Instalment(NamedTuple):
    """A forecast that the invoice replaces. What was paid counts towards the invoice; the rest lapses."""

    number: str
    due_date: date
    amount: Decimal
    paid: Decimal


@dataclass(frozen=True)
class Before:
    """How the invoice stood before a correction."""

    original_number: str
    original_date: date
    earlier_corrections: list[str]
    heading: Heading
    sections: list[PointSection]
    lines: list[Line]
    totals: list[RateTotal]


@dataclass(frozen=True)
class Document:
    """Sections, lines and `standing_totals` are the invoice as it stands with this document.

    So on a correction they are the "after", and on a full reversal they are empty.
    """

    invoice: Invoice
    heading: Heading
    sections: list[PointSection]
    lines: list[Line]
    standing_totals: list[RateTotal]
    instalments: list[Instalment]
    # Label and text, in Polish: a top-up's meter and factor, the ground of a fee.
    remarks: list[tuple[str, str]]
    before: Before | None

    @property
    def totals(self) -> list[RateTotal]:
        """What this document adds, by VAT rate. They sum to the invoice's net and VAT."""
        return difference(self.standing_totals, self.before.totals) if self.before else self.standing_totals

    @property
    def instalments_paid(self) -> Decimal:
        return sum((instalment.paid for instalment in self.instalments), ZERO)

    @property
    def other_balance(self) -> Decimal:
        """The carried balance apart from the forecasts paid."""
        return self.invoice.carried_balance + self.instalments_paid

    @property
    def amount_due(self) -> Decimal:
        """Negative where an overpayment remains."""
        return self.invoice.gross + self.invoice.carried_balance

    @property
    def excise(self) -> Decimal:
        return sum((line.excise for line in self.lines), ZERO)

    @property
    def needs_split_payment(self) -> bool:
        """Engine gas on an invoice above 15,000 zł gross to a taxpayer (VAT Act art. 106e ust. 1 pkt 18a)."""
        gross = sum(total.gross for total in self.standing_totals)
        is_taxpayer = (
            bool(self.heading.buyer.nip or self.heading.buyer.other_id) or self.heading.customer_kind == "business"
        )
        return gross > 15_000 and is_taxpayer and any(line.variant == "engine" for line in self.lines)

    def lines_of(self, section: PointSection) -> list[Line]:
        return [line for line in self.lines if line.ppg == section.ppg]


def totals_to_json(totals: Sequence[RateTotal]) -> list[list[Any]]:
    return [[rate, str(net), str(vat)] for rate, net, vat in totals]


def totals_from_json(stored: list[list[Any]]) -> list[RateTotal]:
    return [RateTotal(rate, Decimal(net), Decimal(vat)) for rate, net, vat in stored]


def stored_totals(content: dict[str, Any]) -> list[RateTotal]:
    """`Document.totals` from `Invoice.content` alone, for registers that need no lines."""
    standing = totals_from_json(content["totals"])
    return difference(standing, totals_from_json(content["before"]["totals"])) if "before" in content else standing


def load_documents(invoices: Sequence[Invoice]) -> list[Document]:
    """In two queries. Pass a chunk of invoices."""
    ids = [invoice.pk for invoice in invoices]
    lines: dict[tuple[int, bool], list[Line]] = defaultdict(list)
    rows = InvoiceLine.objects.filter(invoice__in=ids).order_by("invoice", "position")
    for invoice_id, cancels, *values in rows.values_list("invoice", "cancels", *Line._fields):
        lines[invoice_id, cancels].append(Line(*values).negated() if cancels else Line(*values))
    sections: dict[tuple[int | None, bool], list[PointSection]] = defaultdict(list)
    wanted = Q(invoice__in=ids) | Q(superseded_by__in=[invoice.pk for invoice in invoices if invoice.corrects_id])
    for row in sorted(Section.objects.filter(wanted), key=lambda row: row.position):
        sections[row.invoice_id, False].append(PointSection.of(row))
        sections[row.superseded_by_id, True].append(PointSection.of(row))
    return [
        Document(
            invoice=invoice,
            heading=Heading.from_json(invoice.content["heading"]),
            sections=sections[invoice.pk, False],
            lines=lines[invoice.pk, False],
            standing_totals=totals_from_json(invoice.content["totals"]),
            instalments=[
                Instalment(number, date.fromisoformat(due), Decimal(amount), Decimal(paid))
                for number, due, amount, paid in invoice.content.get("instalments", ())
            ],
            remarks=[(label, text) for label, text in invoice.content.get("remarks", ())],
            before=_before(invoice, sections[invoice.pk, True], lines[invoice.pk, True]),
        )
        for invoice in invoices
    ]


def _before(invoice: Invoice, sections: list[PointSection], lines: list[Line]) -> Before | None:
    if not (stored := invoice.content.get("before")):
        return None
    return Before(
        original_number=stored["number"],
        original_date=date.fromisoformat(stored["date"]),
        earlier_corrections=stored["corrections"],
        heading=Heading.from_json(stored["heading"]),
        sections=sections,
        lines=lines,
        totals=totals_from_json(stored["totals"]),
    )


def load_document(invoice: Invoice) -> Document:
    return load_documents([invoice])[0]


def standing_document(invoice: Invoice) -> Document:
    """The latest document of the chain that this invoice or correction belongs to."""
    latest = Invoice.objects.filter(corrects=invoice.corrects_id or invoice.pk).order_by("pk").last()
    return load_document(latest or invoice)
