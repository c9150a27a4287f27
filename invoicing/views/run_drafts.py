"""The invoices of a preview."""

from typing import Any

import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from gasbilling.common import formatting
from gasbilling.common.ui import columns
from gasbilling.common.ui.editing import ActionPage
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role
from invoicing.drafting.preparing import prepare
from invoicing.models import Previewed, Run
from invoicing.runs.preview import leave_out
from invoicing.views.explained import explained_points
from invoicing.views.runs import BILL_RUNS


class DraftTable(tables.Table):
    contract = tables.Column(
        _("Contract"), orderable=False, linkify=lambda record: reverse("run-draft", args=[record.pk])
    )
    customer = tables.Column(_("Customer"), accessor="contract__customer", orderable=False)
    gross = columns.MoneyColumn(_("Gross"))
    change = columns.MoneyColumn(_("Change from last time"))
    chosen = tables.Column(_("Choose"), accessor="pk", orderable=False, exclude_from_export=True)

    def render_change(self, record: Previewed) -> Any:
        return _("first invoice") if record.is_first else formatting.amount(record.change)

    def render_chosen(self, record: Previewed) -> str:
        box = '<input class="form-check-input" type="checkbox" form="leave-out" name="ids" value="{}" aria-label="{}">'
        return format_html(box, record.pk, record.contract)


class DraftList(ListPage):
    template_name, table_class = "invoicing/run_drafts.html", DraftTable

    def get_object(self) -> Run:
        return get_object_or_404(BILL_RUNS, pk=self.kwargs["pk"])

    def get_title(self) -> Any:
        return _("Left out") if "left_out" in self.request.GET else _("Invoices to issue")

    def get_breadcrumbs(self) -> list[Link]:
        return [link(_("Bill runs"), "run-list"), Link(self.object, self.object.get_absolute_url())]

    def get_queryset(self) -> QuerySet[Previewed]:
        listed = self.object.previewed.filter(left_out="left_out" in self.request.GET)
        return listed.prefetch_related("contract__customer").order_by("-gross")


class ChoiceForm(forms.Form):
    ids = forms.ModelMultipleChoiceField(Previewed.objects.all(), widget=forms.MultipleHiddenInput, required=False)


class LeaveOut(ActionPage):
    title, queryset, form_class = _("Leave out the chosen"), BILL_RUNS, ChoiceForm

    def perform(self, form: ChoiceForm) -> str:
        ids = [each.pk for each in form.cleaned_data["ids"]]
        leave_out(run=self.object, ids=ids, left_out="left_out" not in self.request.GET)
        return f"{reverse('run-drafts', args=[self.object.pk])}?{self.request.GET.urlencode()}"


class DraftPage(Page):
    role, model, template_name = Role.READER, Previewed, "invoicing/run_draft.html"

    def get_title(self) -> str:
        return f"{self.object.contract}, {self.object.contract.customer}"

    def get_breadcrumbs(self) -> list[Link]:
        run = self.object.run
        return [Link(run, run.get_absolute_url()), link(_("Invoices to issue"), "run-drafts", run.pk)]

    def get_actions(self) -> list[Link]:
        return [Link(_("Open the contract"), self.object.contract.get_absolute_url())]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        run = self.object.run
        draft = prepare([self.object.contract_id], through=run.through, estimate=run.estimate)[0].draft
        return super().get_context_data(draft=draft, points=draft and explained_points(draft.sections, draft.lines))
