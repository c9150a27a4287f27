"""The seller, the buyer and the recipient."""

from gasbilling.common.xml import Element, add, add_all, token
from invoicing.documents.frozen import Document
from invoicing.documents.parties import Heading, Party

YES, NO = 1, 2
_RECIPIENT, _LOCAL_GOVERNMENT_RECIPIENT = 2, 8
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
        GV=NO,
    )
    if heading.recipient:
        add(_add_party(root, "Podmiot3", heading.recipient), "Rola", _role(heading))


def add_corrected_buyer(fa: Element, document: Document) -> None:
    if earlier := _earlier_buyer(document):
        add(_add_party(fa, "Podmiot2K", earlier), "IDNabywcy", _BUYER_KEY)


def _earlier_buyer(document: Document) -> Party | None:
    before = document.before
    return before.heading.buyer if before and before.heading.buyer != document.heading.buyer else None


def _role(heading: Heading) -> int:
    return _LOCAL_GOVERNMENT_RECIPIENT if heading.recipient_is_municipal else _RECIPIENT


def _add_party(parent: Element, name: str, party: Party) -> Element:
    element = add(parent, name)
    add_all(
        add(element, "DaneIdentyfikacyjne"),
        NIP=party.nip,
        BrakID=None if party.nip else YES,
        Nazwa=token(party.name, 512),
    )
    if address := [line for text in (party.street, f"{party.postcode} {party.city}") if (line := token(text, 512))]:
        add_all(add(element, "Adres"), KodKraju="PL", **dict(zip(("AdresL1", "AdresL2"), address, strict=False)))
    return element


def _add_contact(element: Element, party: Party) -> None:
    phone = token(party.phone)
    # A number cut short would be a wrong one.
    phone = phone if len(phone) <= _PHONE_LENGTH else ""
    if party.email or phone:
        add_all(add(element, "DaneKontaktowe"), Email=token(party.email, 255), Telefon=phone)
