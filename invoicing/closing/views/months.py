"""The month's one page, and what is done from it."""

from decimal import Decimal
from functools import cached_property
from typing import Any

import django_tables2 as tables
from django import forms
from django.db.models import Count, QuerySet, Sum
from django.http import Http404, HttpRequest
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from gasbilling.common import formatting, jobs, storage
from gasbilling.common.periods import add_months, month_start
from gasbilling.common.ui import columns, fields
from gasbilling.common.ui.downloads import download
from gasbilling.common.ui.editing import ActionPage, FormPage
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role
from gasbilling.common.ui.spreadsheets import FORMATS, spreadsheet_download, xlsx_download
from invoicing.closing import archive, booking, excise, journal, services
from invoicing.closing.checklist import checklist
from invoicing.closing.models import AccruedPoint, Month
from invoicing.ui.contracts import ReasonForm, contract_column
from tariffs.selectors import sellers
from tariffs.ui.fields import SellerField


class MonthForm(forms.Form):
    seller = SellerField(empty_label=None)
    month = fields.MonthField(label=_("Month"))


class InMonth(Page):
    """A page about the seller and the month of its address. By default that is last month."""

    @cached_property
    def choice(self) -> MonthForm:
        seller = sellers().filter(contracts__isnull=False).order_by("pk").first() or sellers().first()
        defaults = {"seller": str(seller and seller.pk), "month": formatting.month(add_months(self.today, -1))}
        return MonthForm(defaults | self.request.GET.dict())

    @cached_property
    def month(self) -> Month:
        if not self.choice.is_valid():
            raise Http404
        key = {"seller": self.choice.cleaned_data["seller"], "first_day": self.choice.cleaned_data["month"]}
        return Month.objects.filter(**key).first() or Month(**key)

    @property
    def query(self) -> dict[str, Any]:
        return {"seller": self.month.seller_id, "month": str(self.month)}

    def get_breadcrumbs(self) -> list[Link]:
        return [Link(f"{MonthPage.title}: {self.month}", self.month.get_absolute_url())]

    def get_success_url(self) -> str:
        return self.month.get_absolute_url()


class MonthPage(InMonth):
    role, title, template_name = Role.READER, _("Closing the month"), "closing/month.html"

    def get_breadcrumbs(self) -> list[Link]:
        return []

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        wanted = request.GET.get("export")
        if not wanted or not self.choice.is_valid():
            return super().get(request, *args, **kwargs)
        month, name = self.month, f"{self.month.seller.code}-{self.month.first_day:%Y-%m}"
        if wanted == "zip" and month.archive:
            return download(storage.read(month.archive), f"{name}.zip")
        if wanted == "excise":
            return xlsx_download(f"akcyza-{name}", excise.sheets(month.seller_id, month.first_day))
        rows = journal.rows(month.seller_id, month.first_day, daily="daily" in request.GET)
        if wanted in FORMATS:
            return spreadsheet_download(f"dziennik-{name}", wanted, journal.HEADER, rows)
        return download(archive.journal_json(rows), f"dziennik-{name}.json")

    def get_actions(self) -> list[Link]:
        if not self.choice.is_valid():
            return []
        found = [
            link(_("Bad-debt relief"), "bad-debts", query=self.query),
            link(_("Accounts"), "month-accounts", query=self.query),
        ]
        if self.month == booking.closed_months(self.month.seller_id).last():
            return [*found, link(_("Reopen"), "month-reopen", query=self.query)]
        if self.month.accrued_at and self._is_open():
            return [*found, link(_("Close the month"), "month-close", query=self.query, style="primary")]
        return found

    def _is_open(self) -> bool:
        return booking.open_from(self.month.seller_id) <= self.month.first_day < month_start(self.today)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        if self.choice.is_valid():
            month = self.month
            sales = [(journal.ACCOUNTS[kind][0], Decimal(net)) for kind, net in month.accrual.get("sales", {}).items()]
            kwargs |= {"month": month, "sales": sales, "total": sum(net for _label, net in sales)}
            kwargs |= {"is_open": self._is_open(), "items": [] if month.closed_at else checklist(month)}
            kwargs |= {"accrue": link("", "month-accrue", query=self.query).url, "job": jobs.state_of(services.JOB)}
            kwargs["earlier"] = Month.objects.filter(seller=month.seller_id, accrued_at__isnull=False).order_by(
                "-first_day"
            )[:13]
            if month.accrued_at:
                compared = month.points.filter(billed__isnull=False)
                kwargs["compared"] = sums = compared.aggregate(points=Count("pk"), net=Sum("net"), billed=Sum("billed"))
                kwargs["off_by"] = sums["points"] and sums["net"] - sums["billed"]
        return super().get_context_data(form=self.choice, **kwargs)


class Accrue(InMonth, ActionPage):
    title, success_message = _("Work out the accrual"), _("The accrual is being worked out.")

    def perform(self, form: forms.Form) -> Month:
        return services.start_accrual(seller=self.month.seller, first_day=self.month.first_day, today=self.today)


class Close(InMonth, ActionPage):
    title, success_message = _("Close the month"), _("The month is closed.")
    intro = _("Its figures will never change. What arrives later is booked in the open month.")

    def perform(self, form: forms.Form) -> Month:
        month, now = self.month, timezone.localtime()
        return services.close_month(
            seller=month.seller, first_day=month.first_day, now=now, user=self.user, confirmed=self.confirmed
        )


class Reopen(InMonth, FormPage):
    role, title, form_class = Role.ADMINISTRATOR, _("Reopen"), ReasonForm
    intro = _("What came late returns to this month, so its figures may differ from those that were handed over.")

    def perform(self, form: ReasonForm) -> None:
        services.reopen_month(month=self.month, **form.cleaned_data, user=self.user)


class Accounts(InMonth, FormPage):
    role, title = Role.ADMINISTRATOR, _("Accounts")
    intro = _("The journal's account numbers. Closed months keep theirs.")

    def get_initial(self) -> dict[str, Any]:
        return journal.accounts_of(self.month.seller_id)

    def get_form(self) -> forms.Form:
        form = super().get_form()
        form.fields |= {name: forms.CharField(label=own[0], max_length=40) for name, own in journal.ACCOUNTS.items()}
        return form

    def perform(self, form: forms.Form) -> None:
        services.map_accounts(seller=self.month.seller, numbers=form.cleaned_data)


class AccrualTable(tables.Table):
    contract = contract_column("supply__contract")
    supply = tables.Column(_("Metering point"), linkify=True, orderable=False)
    first_day = columns.DateColumn(_("From"))
    energy = columns.NumberColumn("kWh")
    net = columns.MoneyColumn(_("Net"))
    estimated = columns.YesNoColumn(_("Estimated"))
    billed = columns.MoneyColumn(_("Billed later"))
    problem = tables.Column(_("Cannot be rated"), orderable=False, empty_values=())

    def render_problem(self, record: AccruedPoint) -> str:
        return archive.problem_text(record)


class AccrualList(ListPage):
    title, table_class = _("Accrual"), AccrualTable

    def get_object(self) -> Month:
        return get_object_or_404(Month, pk=self.kwargs["pk"])

    def get_breadcrumbs(self) -> list[Link]:
        return [Link(f"{MonthPage.title}: {self.object}", self.object.get_absolute_url())]

    def get_queryset(self) -> QuerySet[AccruedPoint]:
        points = archive.points_of(self.object)
        return points.filter(net=None) if "unrated" in self.request.GET else points
