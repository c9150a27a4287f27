from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from customers.models import Contract
from gasbilling.common.ui import columns, fields, filters
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from invoicing.charges import fees, pricing, selectors
from invoicing.charges.models import Fee
from invoicing.charges.views.base import SUPPLIES, UndoColumn, UndoPage, document_url, offer_amounts
from invoicing.ui.contracts import CONTRACTS, CalculatedPage, contract_column, contract_filter
from tariffs.models import VatRate


class FeeTable(tables.Table):
    day = columns.DateColumn(_("Date"))
    document = tables.Column(_("Document"), linkify=lambda value: document_url(value), orderable=False)
    contract = contract_column()
    customer = tables.Column(_("Customer"), accessor="document__buyer_name", orderable=False)
    name = tables.Column(_("What for"), orderable=False)
    gross = columns.MoneyColumn(_("Gross"), orderable=False)
    undone = UndoColumn("fee-undo")


class FeeFilter(filters.FilterSet):
    contract = contract_filter()
    kind = django_filters.ChoiceFilter(label=_("Kind"), choices=Fee.Kind.choices)
    since = filters.DateFilter("day", "gte", label=_("From"))
    until = filters.DateFilter("day", "lte", label=_("To"))


class FeeList(ListPage):
    title, empty_text = _("Fees and penalties"), _("No one-off fee or penalty has been charged yet.")
    table_class, filterset_class = FeeTable, FeeFilter

    def get_queryset(self) -> QuerySet[Fee]:
        return selectors.fees()

    def get_actions(self) -> list[Link]:
        return [
            link(_("Charge a fee"), "fee-choose", style="primary"),
            link(_("Ignored restriction"), "restriction-choose"),
            link(_("Illegal use"), "illegal-use-choose"),
            link(_("Illegal use without a contract"), "no-contract-new"),
        ]


class FeeForm(forms.Form):
    choice = forms.TypedChoiceField(label=_("What for"), widget=forms.RadioSelect)
    price = fields.MoneyField(
        label=_("Net price"), required=False, help_text=_("Only where the tariff does not fix the amount.")
    )
    name = forms.CharField(
        label=_("Name on the invoice"), required=False, max_length=200, help_text=_("Needed for another service.")
    )
    day = fields.DateField(label=_("Day of the service"))
    quantity = fields.IntegerField(label=_("Quantity"), min_value=1, max_value=10_000, initial=1)
    vat_rate = forms.TypedChoiceField(label=_("VAT rate"), required=False, coerce=int, empty_value=None)
    remark = forms.CharField(
        label=_("Ground"), required=False, max_length=200, help_text=_("The order, or the operator's document.")
    )

    def __init__(self, *args: Any, contract: Contract, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        amounts = pricing.offered_amounts(contract, fees.TARIFF_FEES, network=True)
        offer_amounts(self.fields["choice"], amounts, map(Fee.Kind, fees.STATED))
        rates = sorted(set(VatRate.objects.values_list("percent", flat=True)), reverse=True)
        field: Any = self.fields["vat_rate"]
        field.choices = [("", _("as for gas on that day")), *((rate, f"{rate}%") for rate in rates)]


class NewFee(CalculatedPage):
    queryset: Any = CONTRACTS
    title, form_class = _("Charge a fee"), FeeForm
    intro = _("A one-off fee or a charge passed on. It is net, and gets a VAT invoice of its own.")
    result_template, success_message = "charges/invoice_result.html", _("The invoice has been issued.")

    @property
    def parties(self) -> dict[str, Any]:
        return {"contract": self.object}

    def get_initial(self) -> dict[str, Any]:
        return {"day": self.today, "choice": self.request.GET.get("choice")}

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"contract": self.parties["contract"]}

    def calculate(self, form: Any) -> fees.FeeDraft:
        data = dict(form.cleaned_data)
        chosen = {name: data.pop(name) for name in ("choice", "name", "price")}
        service = fees.chosen_service(contract=self.parties["contract"], day=data["day"], **chosen)
        return fees.draft_fee(**self.parties, service=service, **data, today=self.today)

    def issue(self, form: Any, result: fees.FeeDraft) -> str:
        return document_url(fees.issue_fee(fee=result, today=self.today, user=self.user).document)


class NewPointFee(NewFee):
    queryset = SUPPLIES

    @property
    def parties(self) -> dict[str, Any]:
        return {"contract": self.object.contract, "supply": self.object}


class UndoFee(UndoPage):
    model = Fee
    intro = _("A second document reverses the whole amount. Both stay on the account.")

    def get_title(self) -> str:
        return str(_("Undo %(number)s") % {"number": self.object.document.number})

    def perform(self, form: Any) -> str:
        return document_url(fees.undo_fee(fee=self.object, **self.arguments(form)))
