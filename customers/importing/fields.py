"""Which columns of the customers' table fill which record, and how a row is compared with a stored one."""

from dataclasses import dataclass
from typing import Any

from django.db.models import Model
from django.utils.translation import gettext as _

from gasbilling.common.importing.agreement import shown
from gasbilling.common.importing.entries import Entry


@dataclass(frozen=True)
class Fields:
    # A column has its field's name, unless it has a prefix.
    columns: tuple[str, ...]
    prefix: str = ""

    def stated(self, entry: Entry) -> dict[str, Any]:
        """By field. An empty cell states nothing: a new record takes the default, and a stored one keeps its own."""
        values = entry.values
        return {name.removeprefix(self.prefix): values[name] for name in self.columns if values[name] is not None}

    def matches(self, entry: Entry, record: Model) -> bool:
        return all(getattr(record, field) == value for field, value in self.stated(entry).items())

    def compare(self, entry: Entry, record: Model) -> None:
        for name in self.columns:
            compare(entry, name, getattr(record, name.removeprefix(self.prefix)))


def compare(entry: Entry, column: str, stored: object) -> None:
    value = entry.values[column]
    if value is not None and value != stored:
        message = _("The file has “%(value)s”, but “%(stored)s” is on record. An import does not overwrite it.")
        entry.conflict(message % {"value": shown(value), "stored": shown(stored)}, column)


_ADDRESS = ("name", "street", "postcode", "city")
POSTAL = tuple(f"postal_{name}" for name in _ADDRESS)
CUSTOMER = Fields((*_ADDRESS, "country", "nip", "tax_id", "kind", "email", "email_consent", "phone", *POSTAL))
RECIPIENT = tuple(f"recipient_{name}" for name in (*_ADDRESS, "nip", "internal_id", "is_municipal", "in_vat_group"))
CONTRACT = Fields(("payment_days", "billing_months", "show_excise", "bank_account", *RECIPIENT))
POINT = Fields(("area", "point_street", "point_postcode", "point_city"), prefix="point_")
SUPPLY = Fields(("supply_from", "supply_to", "billed_through"))
TERMS = Fields(("group", "operator_group", "capacity", "heating_share", "engine_fuel", "protected"))
