from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from gasbilling.common import jobs
from gasbilling.common.ui import columns, filters
from gasbilling.common.ui.editing import ActionPage, FormPage
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from gasbilling.common.ui.pages import Tile
from gasbilling.common.ui.roles import Role, may_open
from invoicing.audit import findings, keeping
from invoicing.audit.models import Finding
from invoicing.ui.contracts import Panel, ReasonForm, contract_column, contract_filter

_STAFF = User.objects.filter(is_active=True).order_by("username")


class AuditTile(Tile):
    title, url_name, tone = _("Audit findings"), "audit-list", "danger"

    def count(self) -> int:
        return keeping.open_findings().count()

    def get_hint(self) -> Any:
        state = jobs.state_of(keeping.JOB)
        if state.error:
            return _("The last audit failed.")
        return _("Unbilled, billed wrongly or owed back") if state.done_as_of else _("No audit has been run yet.")


class FindingTable(tables.Table):
    contract = contract_column()
    code = tables.Column(_("Finding"), orderable=False)
    amount = columns.MoneyColumn(_("Net"))
    found_on = columns.DateColumn(_("Found on"))
    assigned_to = tables.Column(_("Assigned to"), orderable=False)
    remedy = tables.Column("", empty_values=(), orderable=False, exclude_from_export=True, attrs=columns.UNBROKEN)

    def render_code(self, record: Finding) -> str:
        return format_html(
            '<a href="{}"><b>{}.</b></a> {}', record.get_absolute_url(), record, findings.describe(record)
        )

    def render_remedy(self, record: Finding) -> str:
        label, url = findings.remedy(record)
        return format_html('<a href="{}">{}</a>', url, label) if may_open(self.request.user, url) else ""


class FindingFilter(filters.FilterSet):
    code = django_filters.ChoiceFilter(choices=Finding.Code.choices, label=_("Finding"))
    contract = contract_filter()
    assigned_to = django_filters.ModelChoiceFilter(queryset=_STAFF, label=_("Assigned to"))


class FindingList(ListPage):
    title, template_name = _("Audit"), "audit/list.html"
    intro = _("What was supplied, against what was billed. An amount above zero is owed to the seller.")
    table_class, filterset_class, empty_text = FindingTable, FindingFilter, _("The audit has found nothing.")

    def get_queryset(self) -> QuerySet[Finding]:
        listed = Finding.objects.filter(waived_on__isnull="waived" not in self.request.GET)
        return listed.select_related("contract", "assigned_to").order_by("pk")

    def get_actions(self) -> list[Link]:
        if "waived" in self.request.GET:
            return [link(_("Open findings"), "audit-list")]
        return [
            link(_("Waived findings"), "audit-list", query={"waived": 1}),
            link(_("The operator's invoices"), "operator-point-list"),
        ]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(state=jobs.state_of(keeping.JOB), **kwargs)


class AuditNow(ActionPage):
    title, success_url, success_message = _("Audit now"), "audit-list", _("The audit has been started.")

    def perform(self, form: forms.Form) -> None:
        jobs.hasten(keeping.JOB)
        jobs.queue_due(keeping.JOB)


class ContractFindings(Panel):
    template_name = "audit/contract_panel.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        listed = keeping.open_findings().filter(contract=self.kwargs["pk"]).order_by("pk")[:20]
        return super().get_context_data(findings=[(each, findings.describe(each)) for each in listed], **kwargs)


class AssignForm(forms.Form):
    to = forms.ModelChoiceField(_STAFF, label=_("Assigned to"), required=False)


class _FindingForm(FormPage):
    queryset = Finding.objects.select_related("contract__customer", "supply__point", "waived_by")

    def get_breadcrumbs(self) -> list[Link]:
        return [link(_("Audit"), "audit-list")]


class FindingPage(_FindingForm):
    role, template_name, form_class = Role.READER, "audit/finding.html", AssignForm

    def get_initial(self) -> dict[str, Any]:
        return {"to": self.object.assigned_to_id}

    def get_actions(self) -> list[Link]:
        label, url = findings.remedy(self.object)
        if self.object.waived_on:
            return [] if self.object.lapsed else [link(_("Withdraw the waiver"), "audit-reopen", self.object.pk)]
        return [Link(label, url, "primary"), link(_("Waive"), "audit-waive", self.object.pk)]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(message=findings.describe(self.object), **kwargs)

    def perform(self, form: AssignForm) -> None:
        keeping.assign(finding=self.object, **form.cleaned_data)


class WaiveFinding(_FindingForm):
    title, form_class, success_url = _("Waive the finding"), ReasonForm, "audit-list"
    intro = _(
        "It leaves the list until its facts change. To keep days from being billed, waive them on the point's page."
    )

    def perform(self, form: ReasonForm) -> None:
        keeping.waive(finding=self.object, **form.cleaned_data, today=self.today, user=self.user)


class ReopenFinding(_FindingForm, ActionPage):
    title = _("Withdraw the waiver")

    def perform(self, form: forms.Form) -> None:
        keeping.reopen(finding=self.object)
