"""The columns of the customers' table, and those that the tables of readings and hourly data share with it."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db.models import Model
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.metering.models import Meter
from customers.models import Contract, Customer, MeteringPoint, SupplyTerms
from gasbilling.common.countries import clean_country
from gasbilling.common.identifiers import (
    clean_account,
    clean_internal_id,
    clean_nip,
    clean_postcode,
    ppg_looks_mistyped,
)
from gasbilling.common.tabular import Column, cells, units
from gasbilling.common.values import BadValue, quoted
from tariffs.calorific_import import AREA_ALIASES

_GROUPED_DIGITS = re.compile(r"\d{1,4}(?: \d{1,4})+", re.ASCII)
_PSG_ID_AS_NUMBER = re.compile(r"(8[.,]?018(?:[.,]?\d{3}){6})(?:[.,]0+)?", re.ASCII)
_share = cells.decimal(0, 100, places=4)


def _longest(model: type[Model], field: str) -> int | None:
    return getattr(model._meta.get_field(field), "max_length", None)


def _text(model: type[Model], field: str) -> Callable[[str], str]:
    return cells.text(_longest(model, field))


def _id(model: type[Model], field: str) -> Callable[[str], str]:
    return cells.identifier(_longest(model, field))


def _cleaned_by(clean: Callable[[str], str]) -> Callable[[str], str]:
    as_id = cells.identifier(40)

    def parse(cell: str) -> str:
        try:
            return clean(as_id(cell))
        except ValidationError as error:
            raise BadValue(" ".join(error.messages)) from None

    return parse


_nip, _postcode = _cleaned_by(clean_nip), _cleaned_by(clean_postcode)
_point_id, _address = _id(MeteringPoint, "ppg"), _text(Customer, "email")


def _ppg(cell: str) -> str:
    ppg = _point_id(cell)
    if _GROUPED_DIGITS.fullmatch(ppg):
        ppg = ppg.replace(" ", "")
    if formatted := _PSG_ID_AS_NUMBER.fullmatch(ppg):
        ppg = re.sub(r"[.,]", "", formatted[1])
    # A spreadsheet keeps 15 digits of the 22 and fills the rest with zeros.
    if ppg.endswith("0" * 7) and ppg_looks_mistyped(ppg):
        raise cells.damaged_id(ppg)
    if not re.fullmatch(r"[\w./-]+", ppg, re.ASCII) or not re.search(r"\d", ppg):
        raise BadValue(gettext("“%(value)s” is not a point's id.") % {"value": quoted(ppg)})
    return ppg


def _email(cell: str) -> str:
    try:
        validate_email(address := _address(cell))
    except ValidationError:
        raise BadValue(gettext("“%(value)s” is not one e-mail address.") % {"value": quoted(cell)}) from None
    return address


def _percentage(cell: str) -> Decimal:
    share = _share(cell.removesuffix("%"))
    if 0 < share <= 1 and not cell.endswith("%"):
        message = gettext(
            "“%(value)s” is ambiguous: a percentage or a fraction of the whole. Write it with a percent sign."
        )
        raise BadValue(message % {"value": quoted(cell)})
    return share


def column(name: str, label: Any, parse: Callable[[str], Any], aliases: str, example: str = "", **more: Any) -> Column:
    return Column(name, label, parse, aliases=tuple(aliases.split(", ")), example=example, **more)


PPG = column(
    "ppg",
    _("point id (PPG)"),
    _ppg,
    "nr ppg, numer ppg, id ppg, kod ppg, punkt, punkt poboru, punkt poboru gazu, nr punktu, numer punktu, id punktu, "
    "nr punktu poboru, numer punktu poboru, id punktu poboru, point, point id, metering point",
    "8018590365500000000012",
    required=True,
)
METER = column(
    "meter",
    _("meter number"),
    _id(Meter, "serial"),
    "gazomierz, nr gazomierza, numer gazomierza, licznik, nr licznika, numer licznika, nr fabryczny, meter no, serial",
    "G1",
    required=True,
)
DIGITS = column(
    "digits",
    _("digits on the dial"),
    cells.whole(3, 12),
    "cyfry, liczba cyfr, ilość cyfr, liczba cyfr liczydła, cyfry liczydła",
    "5",
    help=_("Needed for a meter that is not on record yet."),
)
_whole_state = cells.whole(0, 10**12 - 1)
_WITH_DECIMALS = re.compile(r"(\d+(?: \d{3})*)[.,](\d{1,6})", re.ASCII)


def dial_state(cell: str, separator: str = "ask") -> int:
    """A dial's red decimals are left out. Three digits after one mark may as well be thousands."""
    if not (found := _WITH_DECIMALS.fullmatch(cell)):
        return _whole_state(cell)
    whole, rest = found[1].replace(" ", ""), found[2]
    if len(rest) != 3 or len(whole) > 3 or whole.startswith("0") or separator == "decimal":
        return _whole_state(whole)
    if separator == "thousands":
        return _whole_state(whole + rest)
    message = gettext("“%(value)s” is ambiguous: %(whole)s with the decimals left out, or %(joined)s. Write whole m³.")
    raise BadValue(message % {"value": quoted(cell), "whole": whole, "joined": whole + rest})


_KINDS = {
    Customer.Kind.HOUSEHOLD: "gospodarstwo domowe,gospodarstwo,dom,domowy,indywidualny,osoba fizyczna,konsument",
    Customer.Kind.BUSINESS: "firma,biznes,biznesowy,przedsiębiorca,przedsiębiorstwo,instytucja,company",
}
_AS_CUSTOMERS = _("Empty means the customer's.")

# A table is easier to read with a line for each row.
# fmt: off
COLUMNS = [
    column("customer", _("customer number"), _id(Customer, "number"), "odbiorca, nr odbiorcy, numer odbiorcy, "
           "kod odbiorcy, klient, nr klienta, numer klienta, id klienta, customer id", "K000001", required=True),
    column("name", _("full name"), _text(Customer, "name"), "nazwa, imię i nazwisko, nazwisko i imię, "
           "nazwa odbiorcy, nazwa klienta, customer name", "Anna Przykładowa", required=True),
    column("street", _("street and number"), _text(Customer, "street"), "ulica, ulica i numer, ulica i nr, adres, "
           "address", "ul. Łąkowa 2", required=True),
    column("house", _("house number"), cells.text(20), "nr domu, numer domu, dom, nr budynku, numer budynku"),
    column("flat", _("flat number"), cells.text(20), "nr lokalu, numer lokalu, lokal, nr mieszkania, mieszkanie"),
    column("postcode", _("postcode"), cells.identifier(12), "kod pocztowy, kod, postal code, zip", "90-001",
           required=True),
    column("city", _("town"), _text(Customer, "city"), "miasto, miejscowość", "Łódź", required=True),
    column("country", _("country"), _cleaned_by(clean_country), "kraj, państwo, kod kraju", help=_("Empty: Poland.")),
    column("nip", _("NIP"), cells.identifier(50), "nr nip, numer nip, nip ue, vat ue, numer vat, vat id",
           help=_("For a customer abroad, the EU VAT number or another tax number.")),
    column("tax_id", _("foreign tax number"), cells.identifier(50), "zagraniczny numer podatkowy"),
    column("postal_name", _("addressee of letters"), _text(Customer, "postal_name"), "adresat"),
    column("postal_street", _("street and number for letters"), _text(Customer, "postal_street"),
           "adres korespondencyjny, ulica korespondencyjna, ulica do korespondencji"),
    column("postal_postcode", _("postcode for letters"), _postcode, "kod korespondencyjny, kod do korespondencji"),
    column("postal_city", _("town for letters"), _text(Customer, "postal_city"), "miejscowość korespondencyjna"),
    column("kind", _("kind"), cells.choice(_KINDS), "rodzaj, typ, rodzaj odbiorcy, typ odbiorcy, typ klienta, type",
           "household", help=_("household or business. Empty means a business if there is a NIP.")),
    column("email", _("e-mail"), _email, "adres e-mail, mail", qualifiers="*"),
    column("email_consent", _("agreed to invoices by e-mail"), cells.yes_no, "zgoda e-mail, zgoda na e-fakturę, "
           "e-faktura"),
    column("phone", _("phone"), _id(Customer, "phone"), "telefon, tel, nr telefonu, numer telefonu",
           qualifiers="*"),
    column("contract", _("contract number"), _id(Contract, "number"), "umowa, nr umowy, numer umowy", "U/2026/1",
           required=True),
    column("seller", _("seller"), cells.identifier(250), "sprzedawca, kod sprzedawcy", "ignitis", required=True,
           help=_("The code or name of a seller whose tariff is loaded.")),
    column("payment_days", _("payment term (days)"), cells.whole(0, 365), "termin płatności, payment terms",
           units=units.DAYS, help=_("Empty means 14.")),
    column("bank_account", _("individual account"), _cleaned_by(clean_account), "rachunek indywidualny, "
           "konto indywidualne, indywidualny numer rachunku, rachunek wirtualny, subkonto"),
    column("billing_months", _("billing cycle (months)"), cells.whole(1, 12), "cykl rozliczeniowy, "
           "okres rozliczeniowy, billing cycle", units=units.MONTHS,
           help=_("Left empty, it is the tariff group's.")),
    column("show_excise", _("show the excise contained on invoices"), cells.yes_no, "pokaż akcyzę"),
    column("recipient_name", _("invoice recipient"), _text(Contract, "recipient_name"), "odbiorca faktury"),
    column("recipient_nip", _("recipient's NIP"), _nip, "nip odbiorcy faktury"),
    column("recipient_internal_id", _("recipient's internal id in KSeF (IDWew)"), _cleaned_by(clean_internal_id),
           "idwew, identyfikator wewnętrzny"),
    column("recipient_in_vat_group", _("the recipient is a member of a VAT group"), cells.yes_no, "gv, grupa vat"),
    column("recipient_street", _("recipient's street and number"), _text(Contract, "recipient_street"),
           "ulica odbiorcy faktury"),
    column("recipient_postcode", _("recipient's postcode"), _postcode, "kod pocztowy odbiorcy faktury"),
    column("recipient_city", _("recipient's town"), _text(Contract, "recipient_city"),
           "miejscowość odbiorcy faktury"),
    column("recipient_is_municipal", _("the recipient is a local government unit"), cells.yes_no, "jst"),
    PPG,
    column("point_street", _("point's street and number"), _text(MeteringPoint, "street"), "ulica punktu, "
           "ulica punktu poboru, adres punktu, adres punktu poboru, adres ppg", help=_AS_CUSTOMERS),
    column("point_house", _("point's house number"), cells.text(20), "nr domu punktu, nr domu ppg"),
    column("point_flat", _("point's flat number"), cells.text(20), "nr lokalu punktu, nr lokalu ppg"),
    column("point_postcode", _("point's postcode"), _postcode, "kod pocztowy punktu, kod punktu poboru",
           help=_AS_CUSTOMERS),
    column("point_city", _("point's town"), _text(MeteringPoint, "city"), "miejscowość punktu, miasto punktu",
           help=_AS_CUSTOMERS),
    column("area", _("calorific area"), _id(MeteringPoint, "area"), ", ".join(AREA_ALIASES), "A1", required=True),
    column("group", _("tariff group"), _id(SupplyTerms, "group"), "grupa, grupa taryfowa, taryfa, grupa sprzedawcy",
           "E", required=True),
    column("operator", _("operator"), cells.identifier(250), "osd, operator sieci, dystrybutor",
           help=_("Empty for a sale-only contract.")),
    column("operator_group", _("operator's group"), _id(SupplyTerms, "operator_group"), "grupa operatora, "
           "grupa osd, grupa taryfowa osd, grupa taryfowa operatora, grupa dystrybucyjna"),
    column("capacity", _("ordered capacity"), cells.whole(1, 10**8), "moc, moc umowna, moc zamówiona",
           units=units.CAPACITY, help=_("kWh/h, or m³/h under an m³ tariff. Empty means at most 110 kWh/h.")),
    column("heating_share", _("share bearing excise (%)"), _percentage, "udział opałowy, udział akcyzy, akcyza, "
           "cele opałowe, udział celów opałowych, udział ogrzewania", "0", fractional=True, units=units.PERCENT),
    column("engine_fuel", _("used as engine fuel"), cells.yes_no, "napęd, cele napędowe, paliwo silnikowe"),
    column("protected", _("under the price cap"), cells.yes_no, "chroniony, odbiorca chroniony, ochrona, "
           "ochrona taryfowa, cena maksymalna", "nie"),
    column("supply_from", _("supply from"), cells.day, "dostawa od, dostawy od, początek dostawy, początek dostaw, "
           "data od, od, data rozpoczęcia", "2026-01-01", required=True),
    column("supply_to", _("supply to"), cells.day, "dostawa do, dostawy do, koniec dostawy, koniec dostaw, data do, "
           "do, data zakończenia"),
    column("billed_through", _("billed by an earlier system through"), cells.day, "rozliczono do, rozliczony do, "
           "rozliczone do, zafakturowano do"),
    METER,
    DIGITS,
    column("opening_reading", _("opening reading"), dial_state, "odczyt początkowy, stan początkowy, "
           "wskazanie początkowe, odczyt otwarcia", "1000", units=units.VOLUME, fractional=True,
           help=_("At the start of supply, or at the end of the last day that an earlier system billed.")),
]
# fmt: on
