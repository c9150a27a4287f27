"""The statement and the confirmation of an entry. Both are made on request, from entries that never change."""

from datetime import date

from customers.models import Contract
from invoicing.balances.selectors import Statement
from invoicing.documents.parties import heading_of
from invoicing.ledger.models import Entry
from invoicing.printing.payment import payment_to
from invoicing.printing.renderer import render_pdf
from invoicing.printing.words import amount_in_words

CONFIRMATIONS: dict[str, str] = {
    Entry.Kind.PAYMENT: "Potwierdzenie wpłaty",
    Entry.Kind.REFUND: "Potwierdzenie zwrotu nadpłaty",
    Entry.Kind.OPENING: "Potwierdzenie salda początkowego",
}


def statement_pdf(contract: Contract, statement: Statement, today: date) -> bytes:
    heading = heading_of(contract)
    context = {"heading": heading, "name": "Wyciąg z konta umowy", "issue_date": today, "statement": statement}
    # A past balance is history, and must not be paid a second time.
    if statement.closing > 0 and statement.period.last >= today:
        title = f"Umowa {contract.number}"
        context["payment"] = payment_to(heading, amount=statement.closing, due_date=None, title=title)
    return render_pdf("balances/statement_pdf.html", context | {"size": abs(statement.closing)})


def confirmation_pdf(entry: Entry, today: date) -> bytes:
    context = {
        "heading": heading_of(entry.contract),
        "name": "Storno zapisu" if entry.reverses_id else CONFIRMATIONS[entry.kind],
        "number": entry.pk,
        "issue_date": today,
        "entry": entry,
        "size": abs(entry.amount),
        "words": amount_in_words(abs(entry.amount)),
        "reversal": entry.reversals.first(),
    }
    return render_pdf("balances/confirmation_pdf.html", context)
