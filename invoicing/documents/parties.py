"""Who a document is between, copied so that later edits change nothing."""

from typing import Any, NamedTuple

from customers.models import Contract, PostalAddress
from gasbilling.common import formatting
from gasbilling.common.countries import POLAND
from tariffs.models import Issuer


class Party(NamedTuple):
    name: str
    nip: str
    street: str
    postcode: str
    city: str
    email: str = ""
    phone: str = ""
    country: str = POLAND
    # A foreign tax number or, of a recipient, its internal id in KSeF.
    other_id: str = ""

    @property
    def address(self) -> str:
        return ", ".join(PostalAddress(self.name, self.street, self.postcode, self.city, self.country).lines)


class Heading(NamedTuple):
    seller: Party
    buyer: Party
    recipient: Party | None
    recipient_is_municipal: bool
    customer_number: str
    customer_kind: str
    contract_number: str
    contract_kind: str
    # The contract's individual account, or else the seller's.
    account: str
    vat_per_line: bool
    show_excise: bool
    efficiency_info: str
    # Where it is posted, if that is neither the recipient nor the buyer.
    mail_to: PostalAddress | None = None
    recipient_in_vat_group: bool = False
    # The company's court, KRS number and capital, and the key of its stored logo.
    footer: str = ""
    logo: str = ""

    @property
    def addressee(self) -> PostalAddress:
        party = self.recipient or self.buyer
        return self.mail_to or PostalAddress(party.name, party.street, party.postcode, party.city, party.country)

    def delivered_as(self, present: "Heading") -> "Heading":
        """A correction keeps its parties, but goes to today's address and is paid to today's account."""
        mail_to = None if self._replace(mail_to=None).addressee == present.addressee else present.addressee
        return self._replace(account=present.account, mail_to=mail_to, footer=present.footer, logo=present.logo)

    def to_json(self) -> dict[str, Any]:
        return {name: value for name, value in self._asdict().items() if value or name not in self._field_defaults}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Heading":
        parties: dict[str, Any] = {
            role: stored[role] and Party(*stored[role]) for role in ("seller", "buyer", "recipient")
        }
        if "mail_to" in stored:
            parties["mail_to"] = PostalAddress(*stored["mail_to"])
        return cls(**stored | parties)


def _footer(seller: Issuer) -> str:
    """What the Commercial Companies Code asks of a company's letters (art. 206 and 374)."""
    parts = [
        seller.registry_court,
        seller.krs and f"KRS {seller.krs}",
        seller.share_capital and f"kapitał zakładowy {formatting.zloty(seller.share_capital)}",
        seller.paid_capital and f"wpłacony {formatting.zloty(seller.paid_capital)}",
    ]
    return ", ".join(str(part) for part in parts if part)


def heading_of(contract: Contract) -> Heading:
    seller, customer = contract.seller, contract.customer
    recipient = None
    if contract.recipient_name:
        recipient = Party(
            contract.recipient_name,
            contract.recipient_nip,
            contract.recipient_street or customer.street,
            contract.recipient_postcode or customer.postcode,
            contract.recipient_city or customer.city,
            country=POLAND if contract.recipient_postcode else customer.country,
            other_id=contract.recipient_internal_id,
        )
    return Heading(
        seller=Party(seller.name, seller.nip, seller.street, seller.postcode, seller.city, seller.email, seller.phone),
        buyer=Party(
            customer.name,
            customer.nip,
            customer.street,
            customer.postcode,
            customer.city,
            country=customer.country,
            other_id=customer.tax_id,
        ),
        recipient=recipient,
        recipient_is_municipal=bool(recipient) and contract.recipient_is_municipal,
        customer_number=customer.number,
        customer_kind=customer.kind,
        contract_number=contract.number,
        contract_kind=contract.kind,
        account=contract.payment_account,
        vat_per_line=seller.vat_rounding == "line",
        show_excise=contract.show_excise,
        efficiency_info=seller.efficiency_info,
        mail_to=customer.postal_address if customer.postal_street or customer.postal_name else None,
        recipient_in_vat_group=bool(recipient) and contract.recipient_in_vat_group,
        footer=_footer(seller),
        logo=seller.logo.key if seller.logo else "",
    )
