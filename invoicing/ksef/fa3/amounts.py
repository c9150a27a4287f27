"""Totals, lines, the carried balance and the terms of payment. Every figure is the frozen document's own."""

from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from gasbilling.common import formatting
from gasbilling.common.money import ZERO, plain
from gasbilling.common.xml import Element, add, add_all, token
from invoicing.documents.frozen import Document
from invoicing.documents.parties import Heading
from invoicing.ksef.errors import InvalidXml
from invoicing.models import Invoice
from invoicing.rating.lines import Line, vat_of

# The fields for net and VAT, in the schema's order, and the rates that each pair sums.
_RATE_FIELDS = {
    ("P_13_1", "P_14_1"): (23, 22),
    ("P_13_2", "P_14_2"): (8, 7),
    ("P_13_3", "P_14_3"): (5,),
    ("P_13_6_1", None): (0,),
}
_KNOWN_RATES = {rate for rates in _RATE_FIELDS.values() for rate in rates}
_TRANSFER = 6
_EARLIEST_DUE_DATE = date(2016, 7, 1)


def _money(amount: Decimal) -> str:
    return plain(amount + 0, 2)


def _changes_amounts(document: Document) -> bool:
    return document.invoice.purpose != Invoice.Purpose.BUYER


def add_totals(fa: Element, document: Document) -> None:
    totals = document.totals if _changes_amounts(document) else []
    if unknown := {total.vat_rate for total in totals} - _KNOWN_RATES:
        raise InvalidXml(_("FA(3) has no field for VAT at %(rate)s%%.") % {"rate": min(unknown)})
    for (net_field, vat_field), rates in _RATE_FIELDS.items():
        if summed := [total for total in totals if total.vat_rate in rates]:
            add(fa, net_field, _money(sum((total.net for total in summed), ZERO)))
            if vat_field:
                add(fa, vat_field, _money(sum((total.vat for total in summed), ZERO)))
    add(fa, "P_15", _money(document.invoice.gross))


def add_lines(fa: Element, document: Document) -> None:
    """A correction lists the lines as they stood, marked `StanPrzed`, and then as they stand."""
    if not _changes_amounts(document):
        return
    earlier = document.before.lines if document.before else []
    for number, line in enumerate([*earlier, *document.lines], 1):
        _add_line(fa, number, line, document.heading, stood_before=number <= len(earlier))


def _add_line(fa: Element, number: int, line: Line, heading: Heading, *, stood_before: bool) -> None:
    name = [
        line.name,
        f"PPG {line.ppg}" if line.ppg else "",
        str(line.period) if line.period.days > 1 else formatting.day(line.first_day),
    ]
    add_all(
        add(fa, "FaWiersz"),
        NrWierszaFa=number,
        P_7=token(", ".join(filter(None, name)), 512),
        P_8A=token(line.unit),
        P_8B=plain(line.quantity + 0),
        P_9A=_money(line.unit_price),
        P_11=_money(line.net),
        P_11Vat=_money(vat_of(line.net, line.vat_rate)) if heading.vat_per_line else None,
        P_12=line.vat_rate or "0 KR",
        KwotaAkcyzy=_money(line.excise) if heading.show_excise and line.excise else None,
        StanPrzed=1 if stood_before else None,
    )


def add_settlement(fa: Element, document: Document) -> None:
    settlement = add(fa, "Rozliczenie")
    balance = document.other_balance
    _add_items(settlement, "Obciazenia", "SumaObciazen", {"Saldo z poprzednich rozliczeń (do zapłaty)": balance})
    top_up = document.invoice.purpose == Invoice.Purpose.PREPAID
    overpaid = "Wpłata za doładowanie" if top_up else "Saldo z poprzednich rozliczeń (nadpłata)"
    credits = {overpaid: -balance, "Wpłaty na prognozy": document.instalments_paid}
    _add_items(settlement, "Odliczenia", "SumaOdliczen", credits)
    add(settlement, "DoZaplaty" if document.amount_due >= 0 else "DoRozliczenia", _money(abs(document.amount_due)))


def _add_items(settlement: Element, name: str, sum_name: str, amounts: dict[str, Decimal]) -> None:
    present = {reason: amount for reason, amount in amounts.items() if amount > 0}
    for reason, amount in present.items():
        add_all(add(settlement, name), Kwota=_money(amount), Powod=reason)
    if present:
        add(settlement, sum_name, _money(sum(present.values(), ZERO)))


def add_payment(fa: Element, document: Document) -> None:
    if document.amount_due <= 0:
        return
    payment = add(fa, "Platnosc")
    if document.invoice.due_date >= _EARLIEST_DUE_DATE:
        add(add(payment, "TerminPlatnosci"), "Termin", document.invoice.due_date)
    if document.heading.account:
        add(payment, "FormaPlatnosci", _TRANSFER)
        add(add(payment, "RachunekBankowy"), "NrRB", document.heading.account)
