"""The pages of one schedule, and their list."""

from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import Case, QuerySet, Value, When
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from customers.models import Contract
from customers.ui.pages import ChangePage, trail
from gasbilling.common.errors import Refusal
from gasbilling.common.money import ZERO
from gasbilling.common.ui import columns, filters
from gasbilling.common.ui.downloads import download
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from gasbilling.common.ui.pages import Page, Tile
from gasbilling.common.ui.roles import Role
from invoicing.forecasts import selectors, services
from invoicing.forecasts.models import OPEN, Schedule
from invoicing.forecasts.planning import Plan, Request, plan_schedule, revisable
from invoicing.forecasts.printing import schedule_pdf
from invoicing.forecasts.views.forms import RevisionForm, ScheduleForm
from invoicing.ui.contracts import CONTRACTS, CalculatedPage, Panel, contract_column, contract_filter

SCHEDULES = Schedule.objects.select_related("contract__customer", "contract__seller")
_STATES = {"running": pgettext_lazy("schedule", "running"), "closed": pgettext_lazy("schedule", "closed")}
_MOST_SHOWN = 14


class ScheduleTable(tables.Table):
    number = tables.Column(_("Number"), linkify=True)
    issue_date = columns.DateColumn(_("Issued"))
    contract = contract_column()
    buyer_name = tables.Column(_("Customer"), orderable=False)
    first_day = columns.DateColumn(_("From"), orderable=False)
    last_day = columns.DateColumn(_("To"), orderable=False)
    total = columns.MoneyColumn(_("Total"), orderable=False)
    state = columns.BadgeColumn(_("Status"), tones={"running": "info"}, orderable=False)

    def render_state(self, value: str, record: Schedule, bound_column: Any, column: Any) -> str:
        return column.render(_STATES[value], record, bound_column)

    def value_state(self, value: str) -> str:
        return str(_STATES[value])


class ScheduleFilter(filters.FilterSet):
    contract = contract_filter()
    state = django_filters.ChoiceFilter(label=_("Status"), choices=list(_STATES.items()))
    since = filters.DateFilter("issue_date", "gte", label=_("Issued from"))


class ScheduleList(ListPage):
    title: Any = _("Forecasts")
    empty_text: Any = _("No forecast schedule has been issued yet.")
    table_class, filterset_class = ScheduleTable, ScheduleFilter

    def get_queryset(self) -> QuerySet[Any]:
        state = Case(When(selectors.has_open_instalments(), then=Value("running")), default=Value("closed"))
        return Schedule.objects.select_related("contract").defer("content").annotate(state=state).order_by("-pk")

    def get_actions(self) -> list[Link]:
        return [
            link(_("New schedule"), "forecast-choose", style="primary"),
            link(_("Schedules in bulk"), "forecast-batch-list"),
            link(_("Outdated by a price change"), "forecast-outdated"),
        ]


class OutdatedList(ScheduleList):
    title = _("Outdated by a price change")
    intro = _("A tariff, offer, price cap, VAT rate or a point's terms have changed since these schedules were issued.")
    empty_text = _("Every running schedule rests on today's prices.")
    filterset_class: Any = None

    def get_queryset(self) -> QuerySet[Any]:
        return selectors.outdated(super().get_queryset(), self.today)

    def get_actions(self) -> list[Link]:
        return [link(_("Revise them all"), "forecast-batch-revise", style="primary")]


class OutdatedTile(Tile):
    title, url_name, tone, hide_when_zero = _("Outdated forecasts"), "forecast-outdated", "warning", True
    hint = _("Prices have changed")

    def count(self) -> int:
        return selectors.outdated(Schedule.objects.all(), self.today).count()


class SchedulePage(Page):
    role = Role.READER
    queryset = SCHEDULES
    template_name = "forecasts/schedule.html"

    def get_breadcrumbs(self) -> list[Link]:
        return trail(self.object.contract)

    def get_actions(self) -> list[Link]:
        pk = self.object.pk
        actions = [link(_("PDF with payment slips"), "forecast-pdf", pk, style="primary")]
        if revisable([pk], self.today).exists():
            actions.append(link(_("Revise the schedule"), "forecast-revise", pk))
        if self.object.instalments.filter(OPEN).exists():
            actions.append(link(_("Cancel the schedule"), "forecast-cancel", pk, style="danger"))
        return actions

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(
            standings=selectors.instalments_of(self.object, self.today), drift=self._drift(), **kwargs
        )

    def _drift(self) -> tuple[Any, Any] | None:
        """The instalments that can still be revised: as they are, and as today's prices, terms and use make them."""
        request = services.revision_of(self.object, reason="")
        try:
            now = plan_schedule(contract=self.object.contract, request=request, today=self.today).total
        except Refusal:
            return None
        was = sum((each.amount for each in revisable([self.object.pk], self.today)), ZERO)
        return None if now == was else (was, now)


class SchedulePdf(SchedulePage):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return download(schedule_pdf(self.object), f"{self.object.number}.pdf", inline=True)


class _Planning(CalculatedPage):
    result_template = "forecasts/plan.html"
    success_message = _("The schedule has been issued.")

    def issue(self, form: Any, result: Plan) -> Schedule:
        return services.issue_schedule(
            contract=result.contract, request=result.request, today=self.today, user=self.user
        )


class NewSchedule(_Planning):
    queryset, title, form_class = CONTRACTS, _("New schedule"), ScheduleForm
    intro = _("Instalments are pro forma. They are not debts, and the settlement invoice replaces them.")

    def calculate(self, form: ScheduleForm) -> Plan:
        data = form.cleaned_data
        request = Request(data["frequency"], data["months"], data["first_day"], form.wish)
        return plan_schedule(contract=self.object, request=request, today=self.today)


class _OfSchedule(ChangePage):
    queryset = SCHEDULES

    def get_subject(self) -> Contract:
        return self.object.contract

    def get_breadcrumbs(self) -> list[Link]:
        return [*super().get_breadcrumbs(), Link(self.object.number, self.object.get_absolute_url())]


class ReviseSchedule(_OfSchedule, _Planning):
    title, form_class = _("Revise the schedule"), RevisionForm
    intro = _("A new schedule, at today's prices, replaces the instalments that fall due in five days or later.")

    def get_initial(self) -> dict[str, Any]:
        return {"annual_volume": self.object.annual_volume, "change_percent": self.object.change_percent or None}

    def calculate(self, form: RevisionForm) -> Plan:
        request = services.revision_of(self.object, reason=form.cleaned_data["reason"], wish=form.wish)
        return plan_schedule(contract=self.object.contract, request=request, today=self.today)


class CancelSchedule(_OfSchedule):
    title = submit_label = _("Cancel the schedule")
    submit_style = "danger"
    intro = _("Its open instalments are withdrawn. What was paid towards them stays on the account.")

    def perform(self, form: Any) -> Schedule:
        services.cancel_schedule(schedule=self.object, today=self.today)
        return self.object


class ContractForecasts(Panel):
    model = Contract
    template_name = "forecasts/contract_panel.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        schedules = Schedule.objects.filter(contract=self.object)
        standings = selectors.open_instalments(self.object.pk, self.today)
        return super().get_context_data(
            standings=standings[:_MOST_SHOWN],
            has_schedules=schedules.exists(),
            outdated=standings and list(selectors.outdated(schedules, self.today)),
            list_url=reverse("forecast-list", query={"contract": self.object.pk}),
            **kwargs,
        )
