"""Bad-debt relief, excise exemptions, and the deadline of final invoices."""

from datetime import date
from typing import Any

import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from customers.changes import save_valid
from customers.models import Supply
from customers.ui.pages import SupplyChangePage
from gasbilling.common.ui import columns, fields
from gasbilling.common.ui.editing import FormPage
from gasbilling.common.ui.lists import ListPage
from gasbilling.common.ui.pages import Tile
from invoicing.closing import bad_debts, excise
from invoicing.closing.checklist import FINAL_SETTLEMENT_DAYS, unsettled_leavers
from invoicing.closing.views.months import InMonth
from invoicing.models import BadDebtRelief, Invoice
from invoicing.ui.contracts import contract_column

_CONTRACTS_A_PAGE = 25


class ReliefForm(forms.Form):
    invoices = forms.ModelMultipleChoiceField(Invoice.objects.all(), widget=forms.MultipleHiddenInput, required=False)
    ground = forms.ChoiceField(label=_("Ground"), choices=BadDebtRelief.Ground.choices)


class BadDebts(InMonth, FormPage):
    title, form_class, template_name = _("Bad-debt relief"), ReliefForm, "closing/bad_debts.html"
    intro = _("Invoices unpaid 90 days after their due date. What you confirm goes into this month's JPK.")
    submit_label = _("Confirm")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        month, after = self.month, self.request.GET.get("after", "")
        ids = bad_debts.contracts_to_look_at(month.seller_id, month.first_day)
        ahead = sorted(pk for pk in ids if not after.isdecimal() or pk > int(after[:18]))
        shown = ahead[:_CONTRACTS_A_PAGE]
        booked = BadDebtRelief.objects.filter(seller=month.seller_id, month=month.first_day).select_related("invoice")
        kwargs |= {"candidates": list(bad_debts.candidates(shown, month.first_day)), "booked": booked.order_by("pk")}
        return super().get_context_data(after=shown[-1] if ahead != shown else None, **kwargs)

    def perform(self, form: ReliefForm) -> str:
        ids, ground = [each.pk for each in form.cleaned_data["invoices"]], form.cleaned_data["ground"]
        bad_debts.confirm(invoice_ids=ids, month=self.month.first_day, ground=ground, today=self.today, user=self.user)
        return self.request.get_full_path()


class ExemptionForm(fields.ModelForm):
    class Meta:
        model = Supply
        fields = ["excise_ground", "excise_statement_on"]


class EditExemption(SupplyChangePage):
    title, form_class = _("Excise exemption"), ExemptionForm

    def perform(self, form: ExemptionForm) -> None:
        save_valid(form.instance, user=self.user)


class SupplyTable(tables.Table):
    contract = contract_column()
    customer = tables.Column(_("Customer"), accessor="contract__customer", orderable=False)
    point = tables.Column(_("Metering point"), orderable=False, linkify=lambda record: record.get_absolute_url())


class OwedStatements(ListPage):
    title, table_class = _("Excise statements owed"), SupplyTable
    intro = _("Exempt gas of a business with no ground on record, or of a large household with no statement.")

    def get_queryset(self) -> QuerySet[Supply]:
        return excise.listed_owing_statements(self.today).select_related("contract__customer", "point")


class LeaverTable(SupplyTable):
    supply_to = columns.DateColumn(_("Supply to"))
    days_left = tables.Column(_("Days left of the 42"), accessor="supply_to", orderable=False)

    def render_days_left(self, value: date) -> int:
        return FINAL_SETTLEMENT_DAYS - (timezone.localdate() - value).days


class Leavers(ListPage):
    title, table_class = _("Final invoices due"), LeaverTable
    intro = _("A customer who has left must get the final settlement within 42 days.")

    def get_queryset(self) -> QuerySet[Supply]:
        return unsettled_leavers(self.today).select_related("contract__customer", "point")


class LeaverTile(Tile):
    title, url_name, tone, hide_when_zero = Leavers.title, "leaver-list", "warning", True

    def count(self) -> int:
        return unsettled_leavers(self.today).count()

    def get_hint(self) -> Any:
        first = unsettled_leavers(self.today).values_list("supply_to", flat=True).first()
        return first and _("Days left for the oldest: %(days)s") % {
            "days": FINAL_SETTLEMENT_DAYS - (self.today - first).days
        }
