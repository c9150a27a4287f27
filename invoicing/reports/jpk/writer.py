"""Writes a month's sales register row by row, so its size costs no memory. Purchases and the return are not ours."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from tempfile import SpooledTemporaryFile
from typing import IO

from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.utils.translation import gettext as _
from lxml import etree

from gasbilling.common.errors import Refusal
from gasbilling.common.identifiers import is_eu_vat_number, tax_prefix
from gasbilling.common.money import ZERO, plain
from gasbilling.common.periods import Period
from gasbilling.common.xml import Element, add, add_all, timestamp, token
from invoicing.documents.frozen import totals_from_json
from invoicing.documents.parties import Party
from invoicing.models import BadDebtRelief, Invoice
from invoicing.rating.lines import RateTotal
from invoicing.reports.jpk.tax_offices import TAX_OFFICES
from invoicing.reports.register import register_rows, sales_register
from tariffs.models import Issuer

NAMESPACE = "http://crd.gov.pl/wzor/2025/12/19/14090/"
_SHARED_TYPES = "http://crd.gov.pl/xml/schematy/dziedzinowe/mf/2022/09/13/eD/DefinicjeTypy/"
FIRST_YEAR = 2026
# The fields for net and VAT, in the schema's order, and the rates that each pair sums.
_RATE_FIELDS = {("K_13", None): (0,), ("K_15", "K_16"): (5,), ("K_17", "K_18"): (7, 8), ("K_19", "K_20"): (22, 23)}
_KNOWN_RATES = {rate for rates in _RATE_FIELDS.values() for rate in rates}
_IN_MEMORY = 5_000_000


def write_jpk(
    *, seller: Issuer, month: date, now: datetime, tax_office: str = "", email: str = "", amended: bool = False
) -> IO[bytes]:
    """Returns the whole file, open at its start. The tax office and e-mail default to the seller's own."""
    tax_office, email = tax_office.strip() or seller.tax_office, email.strip() or seller.email
    _check(month, tax_office, email)
    file = SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
    # The elements have no namespace of their own, and take this default one once written.
    file.write(f'<?xml version="1.0" encoding="UTF-8"?>\n<JPK xmlns="{NAMESPACE}">\n'.encode())
    file.write(_line(_header(month, now, tax_office, amended)) + _line(_taxpayer(seller, email)) + b"<Ewidencja>\n")
    for element in _register(seller, month):
        file.write(_line(element))
    file.write(b"</Ewidencja>\n</JPK>\n")
    file.seek(0)
    return file


def _line(element: Element) -> bytes:
    return etree.tostring(element, encoding="UTF-8") + b"\n"


def _check(month: date, tax_office: str, email: str) -> None:
    if not FIRST_YEAR <= month.year <= 2050:
        raise Refusal(_("JPK_V7M(3) covers the years from %(year)s to 2050.") % {"year": FIRST_YEAR}, field="month")
    if not tax_office:
        raise Refusal(_("JPK needs the code of the tax office, and the seller has none stored."), field="tax_office")
    if tax_office not in TAX_OFFICES:
        raise Refusal(_("%(code)s is not the code of a tax office.") % {"code": tax_office}, field="tax_office")
    if not email:
        raise Refusal(_("JPK needs an e-mail address, and the seller has none stored."), field="email")
    try:
        validate_email(email)
    except ValidationError:
        raise Refusal(_("%(email)s is not an e-mail address.") % {"email": email}, field="email") from None


def _header(month: date, now: datetime, tax_office: str, amended: bool) -> Element:
    header = etree.Element("Naglowek")
    add(header, "KodFormularza", "JPK_VAT", kodSystemowy="JPK_V7M (3)", wersjaSchemy="1-0E")
    add_all(header, WariantFormularza=3, DataWytworzeniaJPK=timestamp(now), NazwaSystemu="gasbilling")
    add(header, "CelZlozenia", 2 if amended else 1, poz="P_7")
    return add_all(header, KodUrzedu=tax_office, Rok=month.year, Miesiac=month.month)


def _taxpayer(seller: Issuer, email: str) -> Element:
    taxpayer = etree.Element("Podmiot1", rola="Podatnik")
    if seller.is_sole_trader:
        person = etree.SubElement(taxpayer, "OsobaFizyczna", nsmap={"etd": _SHARED_TYPES})
        owner = (
            seller.nip,
            token(seller.owner_first_name, 30),
            token(seller.owner_last_name, 81),
            seller.owner_birth_date,
        )
        for name, value in zip(("NIP", "ImiePierwsze", "Nazwisko", "DataUrodzenia"), owner, strict=True):
            etree.SubElement(person, f"{{{_SHARED_TYPES}}}{name}").text = str(value)
    else:
        person = add_all(add(taxpayer, "OsobaNiefizyczna"), NIP=seller.nip, PelnaNazwa=token(seller.name, 240))
    etree.SubElement(person, "Email").text = token(email, 255)
    return taxpayer


def _reliefs(seller_id: int, month: date) -> Iterator[tuple[BadDebtRelief, list[RateTotal]]]:
    rows = BadDebtRelief.objects.filter(seller=seller_id, month=month).select_related("invoice__registration")
    return ((each, totals_from_json(each.totals)) for each in rows.order_by("pk"))


def vat_due(seller_id: int, month: date) -> Decimal:
    """The file's control total."""
    relieved = sum((total.vat for _relief, totals in _reliefs(seller_id, month) for total in totals), ZERO)
    return sales_register(period=Period.month_of(month), seller_id=seller_id).vat + relieved


def _register(seller: Issuer, month: date) -> Iterator[Element]:
    count, vat = 0, ZERO
    for invoice, totals in register_rows(period=Period.month_of(month), seller_id=seller.pk):
        count += 1
        vat += sum(total.vat for total in totals)
        yield _row(count, invoice, totals)
    for relief, totals in _reliefs(seller.pk, month):
        count += 1
        vat += sum(total.vat for total in totals)
        day = {"TerminPlatnosci" if relief.gross < 0 else "DataZaplaty": relief.day}
        yield _row(count, relief.invoice, totals, KorektaPodstawyOpodt=1, **day)
    yield add_all(etree.Element("SprzedazCtrl"), LiczbaWierszySprzedazy=count, PodatekNalezny=plain(vat, 2))
    yield add_all(etree.Element("ZakupCtrl"), LiczbaWierszyZakupow=0, PodatekNaliczony="0.00")


def _row(position: int, invoice: Invoice, totals: Sequence[RateTotal], **relief: object) -> Element:
    states_sale_date = not invoice.corrects_id and invoice.last_day != invoice.issue_date
    return add_all(
        etree.Element("SprzedazWiersz"),
        LpSprzedazy=position,
        **_tax_id(invoice),
        NazwaKontrahenta=token(invoice.buyer_name, 512) or "BRAK",
        DowodSprzedazy=invoice.number,
        DataWystawienia=invoice.issue_date,
        DataSprzedazy=invoice.last_day if states_sale_date else None,
        **_marker(invoice),
        **relief,
        **_amounts(invoice, totals),
    )


def _tax_id(invoice: Invoice) -> dict[str, str]:
    buyer = Party(*invoice.content["heading"]["buyer"])
    if buyer.nip or not buyer.other_id:
        return {"NrKontrahenta": invoice.buyer_nip or "BRAK"}
    if is_eu_vat_number(buyer.other_id):
        return {"KodKrajuNadaniaTIN": buyer.other_id[:2], "NrKontrahenta": buyer.other_id[2:]}
    return {"KodKrajuNadaniaTIN": tax_prefix(buyer.country), "NrKontrahenta": buyer.other_id}


def _marker(invoice: Invoice) -> dict[str, object]:
    registration = getattr(invoice, "registration", None)
    if registration is None:
        return {"BFK": 1}
    if registration.ksef_number:
        return {"NrKSeF": registration.ksef_number}
    return {"OFF" if registration.during_failure else "DI": 1}


def _amounts(invoice: Invoice, totals: Sequence[RateTotal]) -> dict[str, str]:
    if unknown := {total.vat_rate for total in totals} - _KNOWN_RATES:
        details = {"number": invoice.number, "rate": min(unknown)}
        raise Refusal(_("%(number)s has VAT at %(rate)s%%, for which JPK_V7M(3) has no field.") % details)
    amounts: dict[str, Decimal] = {}
    for (net_field, vat_field), rates in _RATE_FIELDS.items():
        if summed := [total for total in totals if total.vat_rate in rates]:
            amounts[net_field] = sum((total.net for total in summed), ZERO)
            if vat_field:
                amounts[vat_field] = sum((total.vat for total in summed), ZERO)
    return {field: plain(amount, 2) for field, amount in amounts.items()}
