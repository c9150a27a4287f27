"""Type-ahead fields for a customer, a contract or a supply, and the views that answer them.

A list's `PickerFilter` takes the URL names `customers:customer_pick`, `customers:contract_pick` and
`customers:supply_pick`.
"""

from typing import Any

from django.utils.translation import gettext_lazy as _

from customers import finding
from customers.models import Contract, Customer, Supply
from gasbilling.common.ui.pickers import PickerField, PickerView


class CustomerField(PickerField):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(Customer.objects.all(), "customers:customer_pick", **{"label": _("Customer"), **kwargs})


class ContractField(PickerField):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(Contract.objects.all(), "customers:contract_pick", **{"label": _("Contract"), **kwargs})


class SupplyField(PickerField):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(Supply.objects.all(), "customers:supply_pick", **{"label": _("Metering point"), **kwargs})


class CustomerPicker(PickerView):
    def search(self, text: str) -> list[Customer]:
        return finding.customers(text, limit=self.limit)

    def detail(self, record: Customer) -> str:
        return f"{record.number} · {record.street}, {record.city}"


class ContractPicker(PickerView):
    def search(self, text: str) -> list[Contract]:
        return finding.contracts_by_anything(text, limit=self.limit)

    def detail(self, record: Contract) -> str:
        return f"{record.customer.name} · {record.customer.street}, {record.customer.city}"


class SupplyPicker(PickerView):
    def search(self, text: str) -> list[Supply]:
        return finding.supplies_by_anything(text, limit=self.limit)

    def detail(self, record: Supply) -> str:
        return f"{record.contract.customer.name} · {record.point.street}, {record.point.city} · {record.contract}"
