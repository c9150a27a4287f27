"""What the screens for a contract's account, forecasts and one-off charges have in common."""

from typing import Any

import django_tables2 as tables
from django import forms
from django.http import HttpRequest
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from customers.models import Contract
from customers.ui.pages import ChangePage
from customers.ui.pickers import ContractField, SupplyField
from gasbilling.common.ui import filters
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role

CONTRACTS = Contract.objects.select_related("customer", "seller")


class ContractChangePage(ChangePage):
    queryset = CONTRACTS


class CalculatedPage(ChangePage):
    """A form with a second button, which shows the result and stores nothing."""

    template_name = "invoicing/calculated.html"
    result_template = ""
    submit_label: Any = _("Issue")

    def calculate(self, form: Any) -> Any:
        raise NotImplementedError

    def issue(self, form: Any, result: Any) -> Any:
        raise NotImplementedError

    def perform(self, form: Any) -> Any:
        result = self.calculate(form)
        return self._show(result=result) if "calculate" in self.request.POST else self.issue(form, result)


class Panel(Page):
    role = Role.READER


class Choose(Page):
    """Asks for the contract or the point, and goes on to the page named by `target`."""

    role = Role.CLERK
    template_name = "invoicing/choose.html"
    target = ""
    by_point = False

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        form = forms.Form(request.GET if "chosen" in request.GET else None)
        form.fields["chosen"] = SupplyField() if self.by_point else ContractField()
        if form.is_valid():
            return redirect(self.target, form.cleaned_data["chosen"].pk)
        return self.render_to_response(self.get_context_data(form=form))


class ReasonForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=250)


def contract_filter(field_name: str = "contract") -> filters.PickerFilter:
    field = ContractField()
    return filters.PickerFilter(field_name, queryset=field.queryset, url_name=field.widget.url_name, label=field.label)


def contract_column(accessor: str = "contract") -> tables.Column:
    attrs = {"td": {"class": "text-nowrap"}}
    return tables.Column(_("Contract"), accessor=accessor, linkify=True, orderable=False, attrs=attrs)
