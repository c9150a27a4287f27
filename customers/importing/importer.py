"""The importer of customers: checks each row by itself, and leaves the rest to `Chunk`."""

from collections.abc import Callable
from functools import cached_property, partial

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from customers.accounts import refuse_taken
from customers.groups import capacity_unit_doubt
from customers.importing.addresses import complete_address
from customers.importing.chunk import Chunk
from customers.importing.columns import COLUMNS
from customers.importing.fields import CONTRACT, CUSTOMER, POINT, RECIPIENT, SUPPLY, TERMS
from customers.importing.issuers import Issuers
from customers.models import Contract, Customer
from gasbilling.common.errors import Refusal
from gasbilling.common.identifiers import has_wrong_length, ppg_looks_mistyped
from gasbilling.common.importing.agreement import Shared
from gasbilling.common.importing.base import Importer
from gasbilling.common.importing.entries import Entry
from gasbilling.common.scope import allowed_sellers

_WITHIN_A_POINT = [
    Shared(("ppg",), POINT.columns),
    Shared(("ppg", "contract"), ("operator", *SUPPLY.columns, *TERMS.columns)),
    Shared(("ppg", "meter"), ("digits",)),
    Shared(("ppg", "contract", "meter"), ("opening_reading",)),
]


class CustomerImporter(Importer):
    name = "customers"
    title = gettext_lazy("Import customers")
    intro = gettext_lazy(
        "A row for each meter. Rows may share a customer, a contract or a point. "
        "Of what is already on record, a file can only fill in the end of supply."
    )
    columns = COLUMNS
    telling = ["customer", "name", "contract", "seller", "ppg", "group", "supply_from", "meter", "opening_reading"]
    derived = ["comprehensive"]
    shared = [
        Shared(("customer",), CUSTOMER.columns),
        Shared(("contract",), ("customer", "seller", "comprehensive", *CONTRACT.columns)),
    ]

    @cached_property
    def issuers(self) -> Issuers:
        return Issuers()

    def prepare(self, entry: Entry) -> None:
        values = entry.values
        # One point with an operator makes the whole contract comprehensive.
        values["comprehensive"] = True if values["operator"] else None
        complete_address(entry)
        try:
            self._name_issuer(entry, "seller", "group")
            self._check_seller(entry)
            if values["operator"] or values["operator_group"]:
                self._name_issuer(entry, "operator", "operator_group")
            self._check_capacity_unit(entry)
        except Refusal as refusal:
            entry.fail(refusal, refusal.field or "")
        if values["supply_to"] and values["supply_to"] < values["supply_from"]:
            entry.fail(_("The end is before the start."), "supply_to")
        elif values["supply_to"] and values["billed_through"] and values["billed_through"] > values["supply_to"]:
            entry.fail(_("The earlier system cannot have billed beyond the end of supply."), "billed_through")
        if ppg_looks_mistyped(values["ppg"]):
            entry.warn(_("%(ppg)s fails its check digit. It may be mistyped.") % values, "ppg")

        if has_wrong_length(values["ppg"]):
            entry.warn(_("%(ppg)s starts like an id of PSG's, but those have 22 digits.") % values, "ppg")

    def _check_seller(self, entry: Entry) -> None:
        values, seller = entry.values, self.issuers.by_code[entry.values["seller"]]
        if seller.pk not in (allowed_sellers() or [seller.pk]):
            raise Refusal(_("You may not work for this seller."), field="seller")
        if account := values["bank_account"]:
            if self._accounts.setdefault(account, values["contract"]) != values["contract"]:
                message = _("Contract %(contract)s has this individual account.")
                raise Refusal(message % {"contract": self._accounts[account]}, field="bank_account")
            own = Contract.objects.filter(number=values["contract"]).values_list("pk", flat=True).first()
            refuse_taken(account, seller, contract_id=own)

    @cached_property
    def _accounts(self) -> dict[str, str]:
        return {}

    def _check_capacity_unit(self, entry: Entry) -> None:
        values = entry.values
        if values["capacity"] and (stated := self.units.get("capacity")):
            role = ("operator", "operator_group") if values["operator"] else ("seller", "group")
            if doubt := capacity_unit_doubt(stated, self.issuers.price_units[values[role[0]], values[role[1]]]):
                raise Refusal(doubt, field="capacity")

    def _name_issuer(self, entry: Entry, issuer_column: str, group_column: str) -> None:
        values = entry.values
        for column in (issuer_column, group_column):
            if not values[column]:
                raise Refusal(_("An operator and its group go together: give both or neither."), field=column)
        values[issuer_column] = self.issuers.code_of(values[issuer_column], issuer_column)
        values[group_column] = self.issuers.group_of(values[issuer_column], values[group_column], group_column)

    def sort_key(self, entry: Entry) -> str:
        return entry.values["ppg"] or ""

    def judge(self, entries: list[Entry], *, lock: bool) -> Callable[[], None]:
        for shared in _WITHIN_A_POINT:
            shared.reconcile(entries)
        for entry in entries:
            if not entry.failed:
                _check_parties(entry)
        chunk = Chunk([entry for entry in entries if not entry.failed], self.issuers, lock=lock)
        return partial(chunk.save, user=self.user)


def _check_parties(entry: Entry) -> None:
    """By now the row holds what the customer's and the contract's other rows say."""
    values = entry.values
    if values["email_consent"] and not values["email"]:
        entry.fail(_("Invoices by e-mail need an e-mail address."), "email")
    if not values["recipient_name"] and any(values[name] for name in RECIPIENT):
        entry.fail(_("Enter the recipient's name, or clear the recipient's other details."), "recipient_name")
    if values["kind"] == Customer.Kind.BUSINESS and not (values["nip"] or values["tax_id"]):
        entry.warn(_("This business has no NIP, so its invoices will show none."), "nip")
