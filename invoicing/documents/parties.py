"""Who a document is between, copied so that later edits change nothing."""

from typing import Any, NamedTuple

from customers.models import Contract


class Party(NamedTuple):
    name: str
    nip: str
    street: str
    postcode: str
    city: str
    email: str = ""
    phone: str = ""

    @property
    def address(self) -> str:
        return f"{self.street}, {self.postcode} {self.city}"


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

    def to_json(self) -> dict[str, Any]:
        return self._asdict()

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Heading":
        parties: dict[str, Any] = {
            role: stored[role] and Party(*stored[role]) for role in ("seller", "buyer", "recipient")
        }
        return cls(**stored | parties)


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
        )
    return Heading(
        seller=Party(seller.name, seller.nip, seller.street, seller.postcode, seller.city, seller.email, seller.phone),
        buyer=Party(customer.name, customer.nip, customer.street, customer.postcode, customer.city),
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
    )
