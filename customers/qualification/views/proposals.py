import re
from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.db.models import Max, QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _
from django_htmx.http import HttpResponseClientRefresh

from customers.qualification import services
from customers.qualification.arithmetic import YEAR_DAYS, AnnualVolume, Method
from customers.qualification.models import Proposal, Qualification
from customers.ui.lists import sellers
from customers.ui.pages import ChangePage
from gasbilling.common import formatting
from gasbilling.common.errors import Refusal
from gasbilling.common.periods import DAY, Period
from gasbilling.common.ui import columns, fields, filters
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from gasbilling.common.ui.pages import Page, Tile
from gasbilling.common.ui.roles import Role
from tariffs.ui.fields import SellerField, seller_filter

State = Proposal.State
_SHOWN = 50
_NAMED_CONTRACTS = 10
_PROPOSALS = Proposal.objects.select_related("supply__point", "supply__contract__customer", "decided_by")
_METHODS = {
    Method.TWELVE_MONTHS: _("twelve months"),
    Method.NEAREST_READING: _("back to the reading nearest twelve months"),
    Method.NEW_CUSTOMER: _("supplied for less than a year"),
}


def arithmetic(annual: AnnualVolume) -> str:
    measured, volume = formatting.number(annual.measured), formatting.number(annual.volume)
    if annual.method == Method.TWELVE_MONTHS:
        return f"{measured} m³"
    return f"{measured} m³ × {YEAR_DAYS} / {annual.days} = {volume} m³"


class ProposalTable(tables.Table):
    choice = tables.TemplateColumn(template_name="qualification/choice.html", verbose_name="", exclude_from_export=True)
    point = tables.Column(_("Metering point"), "supply__point", visible=False)
    customer = tables.TemplateColumn(template_name="qualification/point.html", verbose_name=_("Customer"))
    annual = tables.Column(_("Annual volume"))
    groups = tables.TemplateColumn(template_name="qualification/groups.html", verbose_name=_("Group"))
    starts = columns.DateColumn(_("From"), "annual__applies_from")
    state = tables.TemplateColumn(template_name="qualification/state.html", verbose_name=_("State"))

    class Meta:
        orderable = False

    def render_annual(self, value: AnnualVolume) -> str:
        period = Period(value.opening_day + DAY, value.qualifying_day)
        return format_html(
            '<strong>{}</strong> <div class="muted">{}, {}</div>', arithmetic(value), period, _METHODS[value.method]
        )

    def value_customer(self, record: Proposal) -> str:
        return record.supply.contract.customer.name

    def value_state(self, record: Proposal) -> str:
        return record.get_state_display()


class ProposalFilter(filters.FilterSet):
    state = django_filters.ChoiceFilter(
        choices=[choice for choice in State.choices if choice[0] != State.OPEN],
        empty_label=State.OPEN.label,
        label=_("State"),
    )
    seller = seller_filter("supply__contract__seller")
    group = django_filters.CharFilter(lookup_expr="iexact", label=_("Present group"), max_length=30)
    method = django_filters.ChoiceFilter(
        choices=[(str(key), text) for key, text in _METHODS.items()], label=_("Method")
    )

    def filter_queryset(self, queryset: QuerySet) -> QuerySet:
        undecided = not self.form.cleaned_data.get("state")
        return super().filter_queryset(queryset.filter(state=State.OPEN) if undecided else queryset)


def _latest() -> Qualification | None:
    return Qualification.objects.select_related("seller", "created_by").order_by("pk").last()


class ProposalList(ListPage):
    title, template_name = _("Qualification to groups"), "qualification/list.html"
    intro = _(
        "Once a year, each point's annual volume is compared with its group's bounds. Nothing changes until you accept."
    )
    empty_text = _("No change of group is waiting for a decision.")
    queryset = _PROPOSALS.order_by("pk")
    table_class, filterset_class = ProposalTable, ProposalFilter

    def get_actions(self) -> list[Link]:
        return [link(_("Check the groups"), "qualification:start", style="primary")]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(qualification=_latest(), **kwargs)


class Progress(Page):
    role, template_name = Role.READER, "qualification/progress.html"

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        latest = _latest()
        if latest is None or latest.finished_at:
            return HttpResponseClientRefresh()
        return self.render_to_response({"qualification": latest})


class ProposalsTile(Tile):
    title, url_name, hide_when_zero = _("Changes of group to decide"), "qualification:list", True

    def count(self) -> int:
        return Proposal.objects.filter(state=State.OPEN).count()


class _QualificationForm(ChangePage):
    success_message = None

    def get_breadcrumbs(self) -> list[Link]:
        return [link(ProposalList.title, "qualification:list")]

    def get_success_url(self) -> str:
        return reverse("qualification:list")


class StartForm(fields.ModelForm):
    seller = SellerField(sellers(), label=_("Seller"), required=False, empty_label=_("all sellers"))

    class Meta:
        model = Qualification
        fields = ["through", "seller"]
        help_texts = {"through": _("Each point's last reading up to this day qualifies it. Estimates do not count.")}


class Start(_QualificationForm):
    title, form_class, submit_label = _("Check the groups"), StartForm, _("Work out the proposals")
    intro = _(
        "New proposals replace the undecided ones. A new group starts with the month after the qualifying reading."
    )

    def get_initial(self) -> dict[str, Any]:
        return {"through": self.today}

    def perform(self, form: StartForm) -> None:
        services.start_qualification(**form.cleaned_data, today=self.today, user=self.user)


class _Decide(_QualificationForm):
    """Takes the ticked proposals as `?chosen=`, or with `?all=` those that the list's filters leave."""

    template_name = "qualification/decide.html"

    @cached_property
    def proposals(self) -> QuerySet[Proposal]:
        undecided = _PROPOSALS.filter(state=State.OPEN).order_by("pk")
        if self.request.GET.get("all"):
            return ProposalFilter(self.request.GET, queryset=undecided).qs
        return undecided.filter(
            pk__in=[pk for pk in self.request.GET.getlist("chosen") if re.fullmatch("[0-9]{1,17}", pk)]
        )

    def get_version(self) -> str:
        """A pass that ran meanwhile must not add proposals that the clerk has not seen."""
        return str(self.proposals.aggregate(last=Max("pk"))["last"])

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        table = ProposalTable(self.proposals[:_SHOWN], exclude=["choice", "state"])
        return super().get_context_data(table=table, count=self.proposals.count(), **kwargs)

    def refuse_if_none(self) -> None:
        if not self.proposals.exists():
            raise Refusal(_("No undecided proposal is chosen."))


class Accept(_Decide):
    title, submit_label = _("Accept the changes of group"), _("Change the groups")

    def perform(self, form: forms.Form) -> str | None:
        self.refuse_if_none()
        result = services.accept(proposals=self.proposals, **self.author)
        messages.success(self.request, _("Points moved to a new group: %(count)s.") % {"count": result.changed})
        if result.outdated:
            text = _("Left out, because their readings or terms have changed: %(count)s. Check the groups again.")
            messages.warning(self.request, text % {"count": result.outdated})
        if unnamed := result.to_correct[_NAMED_CONTRACTS:]:
            text = _("More contracts that need a correction: %(count)s. A review of invoices will find them.")
            messages.warning(self.request, text % {"count": len(unnamed)})
        return self.correction_url(result.to_correct[:_NAMED_CONTRACTS])


class Dismiss(_Decide):
    title, submit_label, submit_style = _("Dismiss the proposals"), _("Keep the present groups"), "danger"

    def perform(self, form: forms.Form) -> None:
        self.refuse_if_none()
        count = services.dismiss(proposals=self.proposals, user=self.user)
        messages.success(self.request, _("Proposals dismissed: %(count)s.") % {"count": count})
