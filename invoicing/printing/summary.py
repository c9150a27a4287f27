"""The totals of the printed invoice, and the way from them to the amount to pay."""

from collections.abc import Iterator, Sequence

from gasbilling.common.formatting import amount, zloty
from gasbilling.common.money import ZERO
from invoicing.documents.frozen import Document
from invoicing.models import Invoice
from invoicing.printing.tables import Table
from invoicing.rating.lines import RateTotal

_VAT_HEAD = ("Stawka VAT", "Netto (zł)", "VAT (zł)", "Brutto (zł)")


def _sum(label: str, totals: Sequence[RateTotal]) -> list[str]:
    net, vat = sum((total.net for total in totals), ZERO), sum((total.vat for total in totals), ZERO)
    return [label, amount(net), amount(vat), amount(net + vat)]


def _by_rate(totals: Sequence[RateTotal], label: str = "") -> list[list[str]]:
    rows = [_sum(f"{label} {total.vat_rate}%", [total]) for total in totals]
    return rows if len(rows) == 1 else [*rows, _sum(f"{label} razem" if label else "Razem", totals)]


def vat_table(document: Document) -> Table:
    if document.before is None:
        return Table("vat", _VAT_HEAD, _by_rate(document.totals))
    stages = {
        "Przed korektą": document.before.totals,
        "Po korekcie": document.standing_totals,
        "Różnica": document.totals,
    }
    return Table("vat", _VAT_HEAD, [row for label, totals in stages.items() for row in _by_rate(totals, label)])


def _steps(document: Document) -> Iterator[tuple[str, str]]:
    invoice, other = document.invoice, document.other_balance
    yield "Wartość korekty brutto" if document.before else "Wartość tej faktury brutto", zloty(invoice.gross)
    if document.instalments:
        yield "Odejmujemy wpłaty na prognozy", zloty(-document.instalments_paid + 0)
    if other < 0 and invoice.purpose == Invoice.Purpose.PREPAID:
        yield "Odejmujemy wpłatę za doładowanie", zloty(other)
    elif other > 0:
        yield "Dodajemy niezapłacone wcześniejsze należności", zloty(other)
    elif other < 0:
        yield "Odejmujemy wcześniejszą nadpłatę", zloty(other)
    elif invoice.purpose == Invoice.Purpose.PERIODIC:
        yield "Saldo z wcześniejszych rozliczeń", zloty(other)


def balance_table(document: Document) -> Table:
    due = document.amount_due
    label = "Do zapłaty" if due >= 0 else "Na Państwa korzyść" if document.before else "Pozostaje nadpłata"
    return Table("balance", (), list(_steps(document)), (label, zloty(abs(due))))
