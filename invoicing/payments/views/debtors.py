"""The ageing of debts, one debtor's page, and the points that may be suspended."""

from collections.abc import Iterator
from datetime import date
from functools import cached_property
from typing import Any

import django_tables2 as tables
from django import forms
from django.core.paginator import Paginator
from django.db.models import Count, Sum
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from customers.models import Contract, Suspension
from gasbilling.common import formatting
from gasbilling.common.batches import batches
from gasbilling.common.money import ZERO
from gasbilling.common.ui import charts, columns, fields
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from gasbilling.common.ui.pages import Page, Tile
from gasbilling.common.ui.roles import Role, may_open
from gasbilling.common.ui.spreadsheets import FORMATS, Row, spreadsheet_download
from invoicing.ledger.models import OpenItem
from invoicing.ledger.open_items import is_overdue
from invoicing.ledger.selectors import settlements
from invoicing.models import Note
from invoicing.payments import collection, letters, selectors, suspension
from invoicing.payments.arrears import (
    BANDS,
    Arrears,
    arrears_of,
    days_overdue,
    overdue_accounts,
    overdue_debts,
    totals_by_band,
)
from invoicing.payments.interest_notes import interest_due
from invoicing.payments.suspension import Standing
from invoicing.payments.views.notes import NoteTable, debt_notes
from tariffs.ui.fields import SellerField

_PER_PAGE = 50
TONES = {Standing.ALLOWED: "danger", Standing.NO_RECEIPT: "warning", Standing.COMPLAINT: "info"}


class AgeingForm(forms.Form):
    seller = SellerField(selectors.sellers(), label=_("Seller"), required=False, empty_label=_("all"))
    min_days = fields.IntegerField(label=_("Days overdue, at least"), required=False, min_value=0)
    min_amount = fields.MoneyField(label=_("Amount, at least"), required=False)
    order = forms.ChoiceField(
        label=_("First in the list"), required=False, choices=[("", _("the largest")), ("days", _("the oldest"))]
    )


class Ageing(Page):
    role, title = Role.READER, _("Debtors")
    template_name = "payments/ageing.html"

    @cached_property
    def form(self) -> AgeingForm:
        return AgeingForm(self.request.GET)

    @cached_property
    def contract_ids(self) -> list[int]:
        if not self.form.is_valid():
            return []
        seller, days, amount, order = self.form.cleaned_data.values()
        return overdue_accounts(
            self.today,
            seller_id=seller and seller.pk,
            min_days=days or 0,
            min_amount=amount or ZERO,
            by_age=bool(order),
        )

    @cached_property
    def rows(self) -> list[Arrears]:
        return arrears_of(self.contract_ids, self.today)

    def get_actions(self) -> list[Link]:
        return [
            link(_("Issue reminders"), "reminder-bulk", style="primary"),
            link(_("Issue notices"), "notice-bulk"),
            link(_("Issue interest notes"), "interest-bulk"),
            link(_("Write off small balances"), "write-off-small"),
        ]

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if request.GET.get("export") not in FORMATS:
            return super().get(request, *args, **kwargs)
        header = [_("Contract"), _("Customer"), _("Days overdue"), *BANDS, _("Overdue")]
        return spreadsheet_download(f"wiekowanie-{self.today}", request.GET["export"], header, self._exported())

    def _exported(self) -> Iterator[Row]:
        for batch in batches(self.rows):
            for each, contract in _with_contracts(batch):
                yield [contract.number, contract.customer.name, each.days, *each.by_band, each.overdue]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        page = Paginator(self.contract_ids, _PER_PAGE).get_page(self.request.GET.get("page", "")[:9])
        totals = totals_by_band(self.contract_ids, self.today) if self.contract_ids else []
        series = charts.Series(_("Overdue"), totals[1:])
        shown = _with_contracts(arrears_of(list(page), self.today))
        reminded = letters.last_sent([contract.pk for _each, contract in shown], Note.Kind.REMINDER)
        return super().get_context_data(
            form=self.form,
            page=page,
            rows=[(each, contract, reminded.get(contract.pk)) for each, contract in shown],
            bands=BANDS,
            totals=totals,
            overdue=sum(totals[1:], ZERO),
            unmatched=selectors.queue().count(),
            chart=totals and charts.bar_chart(BANDS[1:], series, title=series.name, unit="zł", width=560, height=170),
            **kwargs,
        )


def _with_contracts(rows: list[Arrears]) -> list[tuple[Arrears, Contract]]:
    contracts = Contract.objects.select_related("customer").in_bulk([each.contract_id for each in rows])
    return [(each, contracts[each.contract_id]) for each in rows]


class OverdueTile(Tile):
    title, url_name, tone = _("Overdue accounts"), "debtor-list", "danger"

    @cached_property
    def sums(self) -> dict[str, Any]:
        late = OpenItem.objects.filter(is_overdue(self.today))
        return late.aggregate(accounts=Count("contract", distinct=True), overdue=Sum("remaining"))

    def count(self) -> int:
        return self.sums["accounts"]

    def get_hint(self) -> str:
        return formatting.zloty(self.sums["overdue"]) if self.sums["overdue"] else ""


class Debtor(Page):
    role = Role.READER
    queryset = Contract.objects.select_related("customer")
    template_name = "payments/debtor.html"

    def get_title(self) -> str:
        return _("Debts of %(customer)s") % {"customer": self.object.customer}

    def get_actions(self) -> list[Link]:
        return [
            link(_("Issue a reminder"), "reminder-create", self.object.pk, style="primary"),
            link(_("Issue a notice"), "notice-create", self.object.pk),
            link(_("Issue an interest note"), "interest-create", self.object.pk),
        ]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        pk = self.object.pk
        account = settlements([pk], on=self.today)[pk]
        debts = sorted(account.open_debts, key=lambda debt: debt.due_date)
        return super().get_context_data(
            debts=[(debt, days_overdue(debt, self.today)) for debt in debts],
            plan=next(iter(collection.running_plans(self.today, [pk])), None),
            stops=[(s, collection.answer_by(s)) for s in self.object.stops.exclude(last_day__lt=self.today)],
            total=sum((debt.remaining for debt in debts), ZERO),
            overdue=sum((debt.remaining for debt in overdue_debts(account, self.today)), ZERO),
            interest=interest_due([pk], today=self.today, on_unpaid=True)[0],
            has_complaint=bool(letters.with_open_complaint([pk])),
            cases=CaseTable(suspension.cases(today=self.today, contract_ids=[pk]), request=self.request),
            notes=NoteTable(debt_notes().filter(contract=pk)[:50], exclude=["contract", "buyer_name"]),
            **kwargs,
        )


class CaseTable(tables.Table):
    supply = tables.Column(_("Metering point"), linkify=True)
    customer = tables.Column(
        _("Customer"),
        accessor="supply__contract__customer",
        linkify=("debtor-detail", [tables.A("supply__contract_id")]),
    )
    overdue = columns.MoneyColumn(_("Overdue"))
    notice = tables.Column(_("Notice issued"), linkify=True)
    received_on = columns.DateColumn(_("Received on"), empty_values=())
    earliest = columns.DateColumn(_("Not before"))
    standing = tables.Column(_("Status"))
    action = tables.Column("", empty_values=(), exclude_from_export=True)

    class Meta:
        orderable = False

    def render_received_on(self, record: suspension.Case) -> str:
        text = formatting.day(record.received_on) if record.received_on else _("enter the day")
        url = reverse("notice-receipt", args=[record.notice.pk])
        if may_open(self.request.user, url):
            return format_html('<a class="text-nowrap" href="{}">{}</a>', url, text)
        return str(text) if record.received_on else "—"

    def value_received_on(self, record: suspension.Case) -> date | None:
        return record.received_on

    def render_action(self, record: suspension.Case) -> str:
        known = {"cause": Suspension.Cause.DEBT, "notice_received_on": record.received_on or ""}
        url = reverse("supply-suspend", args=[record.supply.pk], query=known)
        if record.standing != Standing.ALLOWED or not may_open(self.request.user, url):
            return ""
        return format_html('<a class="btn btn-danger btn-sm" href="{}">{}</a>', url, _("Suspend supply"))

    def render_standing(self, value: Standing) -> str:
        return format_html('<span class="badge text-wrap tone-{}">{}</span>', TONES.get(value, "neutral"), value.label)


class SuspensionList(ListPage):
    title, table_class = _("Suspension for debt"), CaseTable
    intro = _(
        "Supply may be suspended when a debt is 30 days overdue (a month, under some tariffs), 14 days have passed "
        "since the customer received a written notice of it, and no complaint is open."
    )
    empty_text = _("No supplied point has an unpaid debt for which a notice was issued.")

    def get_queryset(self) -> list[suspension.Case]:
        return suspension.cases(today=self.today)

    def get_actions(self) -> list[Link]:
        return [link(_("Issue notices"), "notice-bulk")]
