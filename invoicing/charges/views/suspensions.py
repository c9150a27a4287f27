from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from customers.models import Suspension
from customers.ui.pages import SupplyChangePage
from gasbilling.common import formatting
from gasbilling.common.ui import columns, fields, filters
from gasbilling.common.ui.downloads import download
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from gasbilling.common.ui.pages import Tile
from invoicing.charges import letters, selectors, suspensions
from invoicing.charges.views.base import RecordChange, RecordPage, UndoPage
from invoicing.ui.contracts import contract_column, contract_filter

SUSPENSIONS = Suspension.objects.select_related("supply__point", "supply__contract__customer")


class SuspensionTable(tables.Table):
    suspended_on = columns.DateColumn(_("Suspended on"), linkify=("suspension-detail", [tables.A("pk")]))
    resumed_on = columns.DateColumn(_("Resumed on"))
    contract = contract_column("supply__contract")
    customer = tables.Column(_("Customer"), accessor="supply__contract__customer__name")
    supply = tables.Column(_("Metering point"), linkify=True)
    cause = tables.Column(_("Cause"))

    class Meta:
        orderable = False


class SuspensionFilter(filters.FilterSet):
    contract = contract_filter("supply__contract")
    cause = django_filters.ChoiceFilter(label=_("Cause"), choices=Suspension.Cause.choices)
    state = django_filters.ChoiceFilter(
        label=_("Status"),
        choices=[("open", _("still suspended")), ("paid", _("debt paid, to be resumed"))],
        method="by_state",
    )

    def by_state(self, records: QuerySet[Suspension], _name: str, state: str) -> QuerySet[Suspension]:
        return selectors.paid_up(records, timezone.localdate()) if state == "paid" else records.filter(resumed_on=None)


class SuspensionList(ListPage):
    title, empty_text = _("Suspensions"), _("No supply has been suspended.")
    queryset = SUSPENSIONS.order_by("-pk")
    table_class, filterset_class = SuspensionTable, SuspensionFilter

    def get_actions(self) -> list[Link]:
        return [link(_("Suspend supply"), "suspension-choose", style="primary")]


class ToResumeTile(Tile):
    title, hint, tone, hide_when_zero = _("Supplies to resume"), _("The debt has been paid"), "danger", True

    def count(self) -> int:
        return selectors.paid_up(Suspension.objects.all(), self.today).count()

    def get_url(self) -> str:
        return reverse("suspension-list", query={"state": "paid"})


class SuspensionPage(RecordPage):
    queryset, title, template_name = SUSPENSIONS, _("Suspension of supply"), "charges/suspension.html"

    def get_actions(self) -> list[Link]:
        pk = self.object.pk
        return [
            *([] if self.object.resumed_on else [link(_("Resume supply"), "supply-resume", pk, style="primary")]),
            link(_("Letter as PDF"), "suspension-pdf", pk),
            link(_("Undo the mistake"), "suspension-undo", pk, style="danger"),
        ]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(
            fees=selectors.fees().filter(suspension=self.object),
            paid_up=selectors.paid_up(Suspension.objects.filter(pk=self.object.pk), self.today).exists(),
            **kwargs,
        )


class SuspensionPdf(SuspensionPage):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return download(letters.suspension_pdf(self.object), f"wstrzymanie-{self.object.pk}.pdf", inline=True)


class SuspendForm(forms.Form):
    cause = forms.ChoiceField(label=_("Cause"), choices=Suspension.Cause.choices)
    day = fields.DateField(label=_("Suspended on"))
    notice_received_on = fields.DateField(
        label=_("Notice received on"), required=False, help_text=_("Needed only for a debt.")
    )
    note = forms.CharField(label=_("Remarks"), required=False, max_length=300)


class Suspend(SupplyChangePage):
    title = submit_label = _("Suspend supply")
    form_class = SuspendForm
    intro = _("The subscription and the fixed distribution charges go on meanwhile.")

    def get_initial(self) -> dict[str, Any]:
        """The list of lawful suspensions may pass on what it knows."""
        known = {name: self.request.GET[name] for name in ("cause", "notice_received_on") if name in self.request.GET}
        return {"day": self.today, **known}

    def perform(self, form: Any) -> str:
        suspension = suspensions.suspend(supply=self.object, **form.cleaned_data, today=self.today, user=self.user)
        return reverse("suspension-detail", args=[suspension.pk])


class ResumeForm(forms.Form):
    day = fields.DateField(label=_("Resumed on"))
    price = fields.MoneyField(
        label=_("Net price"), required=False, help_text=_("The tariff has no such fee. Enter the operator's price.")
    )
    charge = forms.BooleanField(label=_("Invoice the fee"), required=False)


class Resume(RecordChange):
    queryset, form_class, record_page = SUSPENSIONS, ResumeForm, "suspension-detail"
    title = submit_label = _("Resume supply")

    def get_form(self) -> ResumeForm:
        form = super().get_form()
        fee = suspensions.resumption_fee(self.object, self.today)
        form.initial = {"day": self.today, "charge": bool(fee)}
        if fee:
            form.fields["price"].help_text = _("Leave it empty: the tariff fixes %(amount)s.") % {
                "amount": formatting.zloty(fee.amount)
            }
        return form

    def perform(self, form: Any) -> None:
        suspensions.resume(suspension=self.object, **form.cleaned_data, today=self.today, **self.author)


class UndoSuspension(UndoPage):
    queryset, title = SUSPENSIONS, _("Undo the mistake")
    intro = _("A resumption is taken back, with its fee. A suspension that still lasts is deleted.")

    def perform(self, form: Any) -> None:
        suspensions.undo_last_step(suspension=self.object, **self.arguments(form))
