"""Plans, stops, write-offs and moves, each reached from a debtor's page."""

from typing import Any

import django_tables2 as tables
from django import forms
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from gasbilling.common import formatting
from gasbilling.common.errors import NeedsConfirmation
from gasbilling.common.ui import columns, fields
from gasbilling.common.ui.editing import ActionPage, FormPage
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from gasbilling.common.ui.pages import Tile
from invoicing.ledger.selectors import settlements
from invoicing.payments import collection, reliefs
from invoicing.payments.letters import debt_name
from invoicing.payments.models import Stop
from invoicing.ui.contracts import CONTRACTS, ReasonForm


class _OfDebtor(FormPage):
    queryset: Any = CONTRACTS
    form_class: Any = ReasonForm

    @property
    def contract(self) -> Any:
        return getattr(self.object, "contract", self.object)

    def get_breadcrumbs(self) -> list[Link]:
        return [link(_("Debtors"), "debtor-list"), link(self.contract, "debtor-detail", self.contract.pk)]

    def get_success_url(self) -> str:
        return reverse("debtor-detail", args=[self.contract.pk])

    def get_cancel_url(self) -> str:
        return self.get_success_url()

    def arguments(self, form: forms.Form) -> dict[str, Any]:
        return {"contract": self.object, "today": self.today, "user": self.user, **form.cleaned_data}


class PlanForm(ReasonForm):
    count = fields.IntegerField(
        label=_("Monthly instalments"), min_value=1, max_value=60, help_text=_("1 is a deferral.")
    )
    first_due = fields.DateField(label=_("First one due on"))
    field_order = ["count", "first_due"]


class AgreePlan(_OfDebtor):
    title, form_class = _("Instalment plan or deferral"), PlanForm
    intro = _("It covers all that is owed now. While it is kept, no reminder goes out and supply is not suspended.")

    def perform(self, form: PlanForm) -> None:
        collection.agree_plan(**self.arguments(form))


class EndPlan(_OfDebtor, ActionPage):
    title, form_class, intro = _("End the plan"), forms.Form, _("Reminders and suspension become possible again.")

    def perform(self, form: forms.Form) -> None:
        collection.end_plan(contract=self.object, today=self.today)


class StopForm(forms.Form):
    ground = forms.ChoiceField(label=_("Ground"), choices=Stop.Ground.choices)
    first_day = fields.DateField(label=_("First day"))
    last_day = fields.DateField(label=_("Last day"), required=False, help_text=_("Left empty, it lasts until lifted."))
    note = forms.CharField(label=_("Remarks"), max_length=250, required=False)


class StopCollection(_OfDebtor):
    title, form_class = _("Stop collection"), StopForm

    def get_initial(self) -> dict[str, Any]:
        return {"first_day": self.today}

    def perform(self, form: StopForm) -> None:
        collection.stop_collection(contract=self.object, **form.cleaned_data, user=self.user)


class LiftStop(_OfDebtor, ActionPage):
    title, queryset, form_class, intro = _("Lift the stop"), Stop.objects.all(), forms.Form, EndPlan.intro

    def perform(self, form: forms.Form) -> None:
        collection.lift_stop(stop=self.object, today=self.today)


class WriteOff(_OfDebtor):
    title, submit_label, submit_style = _("Write off debts"), _("Write off"), "danger"
    intro = _("Each gets an entry on the account, which can be reversed there.")

    def get_form(self) -> forms.Form:
        form, debts = super().get_form(), settlements([self.object.pk])[self.object.pk].open_debts
        choices = [(debt.entry.pk, f"{debt_name(debt)}: {formatting.zloty(debt.remaining)}") for debt in debts]
        form.fields["debt_ids"] = forms.TypedMultipleChoiceField(
            label=_("Open debts"), choices=choices, coerce=int, widget=forms.CheckboxSelectMultiple
        )
        return form

    def perform(self, form: forms.Form) -> None:
        reliefs.write_off(**self.arguments(form))


class WaiveInterest(_OfDebtor):
    title = _("Waive interest")
    intro = _("All unpaid interest up to today. What no note has charged yet is put on one, and waived with the rest.")

    def perform(self, form: forms.Form) -> None:
        reliefs.waive_interest(**self.arguments(form))


class MoveBalance(_OfDebtor):
    title, intro = _("Move the balance"), _("The overpayment, or all open debts, go to the customer's other contract.")

    def get_form(self) -> forms.Form:
        form = super().get_form()
        others = self.object.customer.contracts.filter(seller=self.object.seller_id).exclude(pk=self.object.pk)
        form.fields["to"] = forms.ModelChoiceField(others, label=_("To contract"))
        return form

    def perform(self, form: forms.Form) -> None:
        reliefs.move_balance(**self.arguments(form))


class SmallBalancesForm(ReasonForm):
    most = fields.MoneyField(label=_("Balance, at most"), min_value=0, max_value=100, initial="2,00")
    field_order = ["most"]


class WriteOffSmall(FormPage):
    title, form_class, success_url = _("Write off small balances"), SmallBalancesForm, "debtor-list"
    intro = _("On every account where all that is owed is overdue, and no more than this.")

    def perform(self, form: SmallBalancesForm) -> None:
        found = reliefs.small_balances(most=form.cleaned_data["most"], today=self.today)
        if found and not self.confirmed:
            facts = {"count": len(found), "amount": formatting.zloty(sum(total for _pk, total in found))}
            raise NeedsConfirmation(_("Accounts: %(count)s, for %(amount)s in all.") % facts)
        reliefs.write_off_small(**form.cleaned_data, today=self.today, user=self.user)


def _to_see_to(today: Any) -> list[dict[str, Any]]:
    broken = [
        {"contract": each.plan.contract, "what": _("the plan is broken"), "behind": each.behind}
        for each in collection.running_plans(today)
        if each.behind
    ]
    applications = collection.stops_on(today).filter(ground=Stop.Ground.SUPPORT).select_related("contract")
    return broken + [
        {"contract": stop.contract, "what": stop.get_ground_display(), "answer_by": collection.answer_by(stop)}
        for stop in applications
    ]


class PlansTile(Tile):
    title, url_name, tone, hide_when_zero = _("Broken plans and applications"), "plan-list", "warning", True

    def count(self) -> int:
        return len(_to_see_to(self.today))


class PlanTable(tables.Table):
    contract = tables.Column(_("Contract"), linkify=("debtor-detail", [tables.A("contract__pk")]))
    what = tables.Column(_("Status"))
    behind = columns.MoneyColumn(_("Overdue"))
    answer_by = columns.DateColumn(_("Answer by"))

    class Meta:
        orderable = False


class PlanList(ListPage):
    title, table_class = PlansTile.title, PlanTable

    def get_queryset(self) -> list[dict[str, Any]]:
        return _to_see_to(self.today)
