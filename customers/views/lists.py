"""The lists of customers, contracts and points."""

from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import Exists, OuterRef, QuerySet
from django.db.models.functions import Coalesce
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from customers.finding import if_few, matching_any
from customers.models import Contract, Customer, Supply, SupplyTerms
from customers.selectors import group_on, running_on
from customers.ui.lists import CustomerTable
from gasbilling.common.ui import columns, filters
from gasbilling.common.ui.columns import UNBROKEN
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from tariffs.ui.fields import seller_filter

STATES = [("running", _("supply goes on")), ("ended", _("supply has ended"))]


def _in_state(records: QuerySet, state: str, owner: str) -> QuerySet:
    """`owner` leads from a supply to the listed record."""
    today = timezone.localdate()
    running = Exists(Supply.objects.filter(running_on(today), **{owner: OuterRef("pk")}))
    if state == "running":
        return records.filter(running)
    return records.filter(~running, pk__in=Supply.objects.filter(supply_to__lt=today).values(owner))


class _NewCustomerAction(ListPage):
    def get_actions(self) -> list[Link]:
        return [link(_("New customer"), "customers:customer_create", style="primary")]


class CustomerFilter(filters.FilterSet):
    q = django_filters.CharFilter(method="by_text", label=_("Name, NIP or address"), max_length=100)
    kind = django_filters.ChoiceFilter(choices=Customer.Kind.choices, label=_("Kind"))
    state = django_filters.ChoiceFilter(choices=STATES, method="by_state", label=_("State"))

    def by_text(self, records: QuerySet, name: str, text: str) -> QuerySet:
        return records.filter(matching_any(text, Customer, "pk"))

    def by_state(self, records: QuerySet, name: str, state: str) -> QuerySet:
        return _in_state(records, state, "contract__customer")


class CustomerList(_NewCustomerAction):
    title, empty_text = _("Customers"), _("There are no customers yet. Enter the first one, or import a file.")
    queryset = Customer.objects.order_by("search_text")
    table_class, filterset_class = CustomerTable, CustomerFilter


class ContractTable(tables.Table):
    number = tables.Column(_("Contract"), linkify=True, attrs=UNBROKEN)
    customer = tables.Column(_("Customer"), linkify=True, order_by="customer__search_text")
    seller = tables.Column(_("Seller"), order_by="seller_id")
    kind = tables.Column(_("Kind"))
    payment_days = columns.NumberColumn(_("Payment term (days)"))


class ContractFilter(filters.FilterSet):
    q = django_filters.CharFilter(method="by_text", label=_("Contract or customer"), max_length=100)
    customer = filters.PickerFilter(
        queryset=Customer.objects.all(), url_name="customers:customer_pick", label=_("Customer")
    )
    seller = seller_filter()
    kind = django_filters.ChoiceFilter(choices=Contract.Kind.choices, label=_("Kind"))
    state = django_filters.ChoiceFilter(choices=STATES, method="by_state", label=_("State"))

    def by_text(self, records: QuerySet, name: str, text: str) -> QuerySet:
        return records.filter(matching_any(text, Contract, "pk", "customer"))

    def by_state(self, records: QuerySet, name: str, state: str) -> QuerySet:
        return _in_state(records, state, "contract")


class ContractList(_NewCustomerAction):
    title, empty_text = _("Contracts"), _("There are no contracts yet. A new customer comes with the first one.")
    queryset = Contract.objects.select_related("customer", "seller").order_by("number")
    table_class, filterset_class = ContractTable, ContractFilter


class SupplyTable(tables.Table):
    point = tables.Column(_("Metering point"), linkify=lambda record: record.get_absolute_url(), order_by="point__ppg")
    address = tables.Column(_("Address"), "point__address", order_by=("point__city", "point__street"))
    customer = tables.Column(_("Customer"), "contract__customer", linkify=True, orderable=False)
    contract = tables.Column(_("Contract"), linkify=True, order_by="contract__number", attrs=UNBROKEN)
    group = tables.Column(_("Group"), orderable=False, attrs=UNBROKEN)
    supply_from = columns.DateColumn(_("From"))
    supply_to = columns.DateColumn(_("To"))
    area = tables.Column(_("Calorific area"), "point__area", visible=False)


class SupplyFilter(filters.FilterSet):
    q = django_filters.CharFilter(method="by_text", label=_("Point id or address"), max_length=100)
    customer = filters.PickerFilter(
        "contract__customer", queryset=Customer.objects.all(), url_name="customers:customer_pick", label=_("Customer")
    )
    seller = seller_filter("contract__seller")
    group = django_filters.CharFilter(method="by_group", label=_("Group"), max_length=30)
    state = django_filters.ChoiceFilter(choices=STATES, method="by_state", label=_("State"))
    contract = filters.PickerFilter(
        queryset=Contract.objects.all(), url_name="customers:contract_pick", label=_("Contract")
    )

    def by_text(self, records: QuerySet, name: str, text: str) -> QuerySet:
        return records.filter(matching_any(text, Supply, "point"))

    def by_group(self, records: QuerySet, name: str, code: str) -> QuerySet:
        ever_in_group = SupplyTerms.objects.filter(group__iexact=code)
        few = if_few(ever_in_group.values_list("supply", flat=True))
        return (records if few is None else records.filter(pk__in=few)).filter(group__iexact=code)

    def by_state(self, records: QuerySet, name: str, state: str) -> QuerySet:
        running = running_on(timezone.localdate())
        return records.filter(running if state == "running" else ~running)


class SupplyList(_NewCustomerAction):
    title, empty_text = _("Metering points"), _("There are no points yet. A new customer comes with the first one.")
    table_class, filterset_class = SupplyTable, SupplyFilter

    def get_queryset(self) -> Any:
        first_group = group_on(OuterRef("supply_from"))
        supplies = Supply.objects.select_related("point", "contract__customer").order_by("-pk")
        return supplies.annotate(group=Coalesce(group_on(self.today), first_group))
