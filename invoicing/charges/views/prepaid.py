from typing import Any

import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from gasbilling.common.ui import columns, fields, filters
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from invoicing.charges import prepaid, selectors
from invoicing.charges.models import TopUp
from invoicing.charges.views.base import SUPPLIES, UndoColumn, UndoPage, document_url
from invoicing.ui.contracts import CalculatedPage, ReasonForm, contract_column, contract_filter


class TopUpTable(tables.Table):
    day = columns.DateColumn(_("Date"))
    invoice = tables.Column(_("Invoice"), linkify=lambda value: document_url(value), orderable=False)
    contract = contract_column("supply__contract")
    supply = tables.Column(_("Metering point"), linkify=True, orderable=False)
    volume = columns.NumberColumn(_("Volume (m³)"), orderable=False)
    energy = columns.NumberColumn(_("Energy (kWh)"), orderable=False)
    gross = columns.MoneyColumn(_("Gross"), accessor="invoice__gross", orderable=False)
    undone = UndoColumn("top-up-undo")


class TopUpFilter(filters.FilterSet):
    contract = contract_filter("supply__contract")
    since = filters.DateFilter("day", "gte", label=_("From"))
    until = filters.DateFilter("day", "lte", label=_("To"))


class TopUpList(ListPage):
    title, empty_text = _("Prepaid top-ups"), _("No prepaid meter has been topped up yet.")
    table_class, filterset_class = TopUpTable, TopUpFilter

    def get_queryset(self) -> QuerySet[TopUp]:
        return selectors.top_ups()

    def get_actions(self) -> list[Link]:
        return [link(_("Top up"), "top-up-choose", style="primary")]


class TopUpForm(forms.Form):
    amount = fields.MoneyField(
        label=_("Amount paid, with VAT"), required=False, help_text=_("It buys as many whole m³ as it covers.")
    )
    volume = fields.IntegerField(label=_("Or the volume (m³)"), required=False, min_value=1)
    day = fields.DateField(label=_("Day of the payment"))
    paid = forms.BooleanField(
        label=_("Book the payment too"),
        required=False,
        help_text=_("For cash or a card. Leave it out where the money comes with a bank statement."),
    )


class NewTopUp(CalculatedPage):
    queryset, title, form_class = SUPPLIES, _("Top up"), TopUpForm
    result_template, success_message = "charges/top_up_result.html", _("The invoice has been issued.")

    def get_initial(self) -> dict[str, Any]:
        return {"day": self.today}

    def calculate(self, form: Any) -> prepaid.Quote:
        order = {name: form.cleaned_data[name] for name in ("day", "volume", "amount", "paid")}
        return prepaid.quote_top_up(supply=self.object, **order, today=self.today)

    def issue(self, form: Any, result: prepaid.Quote) -> str:
        sale = prepaid.top_up(supply=self.object, **form.cleaned_data, today=self.today, **self.author)
        return document_url(sale.invoice)


class UndoTopUpForm(ReasonForm):
    with_payment = forms.BooleanField(
        label=_("Reverse its payment too"),
        required=False,
        help_text=_("Only if the money never came, or was handed back. Otherwise it stays as an overpayment."),
    )


class UndoTopUp(UndoPage):
    model, form_class = TopUp, UndoTopUpForm
    intro = _("A correction reverses the whole invoice.")

    def get_title(self) -> str:
        return str(_("Undo %(number)s") % {"number": self.object.invoice.number})

    def get_form(self) -> UndoTopUpForm:
        form = super().get_form()
        form.fields["with_payment"].disabled = self.object.payment_id is None
        return form

    def perform(self, form: Any) -> str:
        return document_url(prepaid.undo_top_up(sale=self.object, **self.arguments(form)))
