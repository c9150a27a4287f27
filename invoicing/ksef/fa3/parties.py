"""The seller, the buyer and the recipient."""

from gasbilling.common.identifiers import is_eu_vat_number
from gasbilling.common.xml import Element, add, add_all, token
from invoicing.documents.frozen import Document
from invoicing.documents.parties import Heading, Party

YES, NO = 1, 2
_RECIPIENT, _LOCAL_GOVERNMENT_RECIPIENT, _VAT_GROUP_RECIPIENT = 2, 8, 10
# Ties the buyer's new data to the old on a correction.
_BUYER_KEY = "1"
_PHONE_LENGTH = 16


def add_parties(root: Element, document: Document) -> None:
    heading = document.heading
    _add_contact(_add_party(root, "Podmiot1", heading.seller), heading.seller)
    add_all(
        _add_party(root, "Podmiot2", heading.buyer),
        NrKlienta=token(heading.customer_number),
        IDNabywcy=_BUYER_KEY if _earlier_buyer(document) else None,
        JST=YES if heading.recipient_is_municipal else NO,
        GV=YES if heading.recipient_in_vat_group else NO,
    )
    if heading.recipient:
        add(_add_party(root, "Podmiot3", heading.recipient), "Rola", _role(heading))


def add_corrected_buyer(fa: Element, document: Document) -> None:
    if earlier := _earlier_buyer(document):
        add(_add_party(fa, "Podmiot2K", earlier), "IDNabywcy", _BUYER_KEY)


def _earlier_buyer(document: Document) -> Party | None:
    before = document.before
    return before.heading.buyer if before and before.heading.buyer != document.heading.buyer else None


def _tax_id(party: Party, *, is_recipient: bool) -> dict[str, object]:
    if party.nip or not party.other_id:
        return {"NIP": party.nip} if party.nip else {"BrakID": YES}
    if is_recipient:
        return {"IDWew": party.other_id}
    if is_eu_vat_number(party.other_id):
        return {"KodUE": party.other_id[:2], "NrVatUE": party.other_id[2:]}
    return {"KodKraju": party.country, "NrID": party.other_id}


def _role(heading: Heading) -> int:
    if heading.recipient_in_vat_group:
        return _VAT_GROUP_RECIPIENT
    return _LOCAL_GOVERNMENT_RECIPIENT if heading.recipient_is_municipal else _RECIPIENT


def _add_party(parent: Element, name: str, party: Party) -> Element:
    element = add(parent, name)
    add_all(
        add(element, "DaneIdentyfikacyjne"),
        **_tax_id(party, is_recipient=name == "Podmiot3"),
        Nazwa=token(party.name, 512),
    )
    if address := [line for text in (party.street, f"{party.postcode} {party.city}") if (line := token(text, 512))]:
        add_all(
            add(element, "Adres"), KodKraju=party.country, **dict(zip(("AdresL1", "AdresL2"), address, strict=False))
        )
    return element


def _add_contact(element: Element, party: Party) -> None:
    phone = token(party.phone)
    # A number cut short would be a wrong one.
    phone = phone if len(phone) <= _PHONE_LENGTH else ""
    if party.email or phone:
        add_all(add(element, "DaneKontaktowe"), Email=token(party.email, 255), Telefon=phone)
