"""Pages that show an account."""

from datetime import date
from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import QuerySet
from django.http import Http404, HttpRequest
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from customers.models import Contract, Customer
from customers.ui.pages import trail
from gasbilling.common.money import ZERO
from gasbilling.common.periods import DAY, Period, add_months
from gasbilling.common.ui import columns, filters
from gasbilling.common.ui.downloads import download
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role
from invoicing.balances import printing, selectors
from invoicing.balances.views.forms import RangeForm
from invoicing.ledger.models import Entry
from invoicing.ledger.selectors import balance, balances, settlements
from invoicing.ui.contracts import CONTRACTS, Panel, contract_column, contract_filter

_MOST_SHOWN = 30


def _name(entry: Entry) -> str:
    kind = entry.get_kind_display()
    return str(_("reversal: %(kind)s") % {"kind": kind}) if entry.reverses_id else kind


def _url(entry: Entry) -> str:
    return reverse("account-entry", args=[entry.pk])


class StatementTable(tables.Table):
    day = columns.DateColumn(_("Date"), accessor="entry__day")
    kind = tables.Column(_("Entry"), accessor="entry", linkify=lambda record: _url(record.entry))
    document = tables.Column(_("Document"), accessor="entry__document", default="")
    description = tables.Column(_("Description"), accessor="entry__description", default="")
    debit = columns.MoneyColumn(_("Debit"), default="")
    credit = columns.MoneyColumn(_("Credit"), default="")
    balance = columns.MoneyColumn(_("Balance"))

    class Meta:
        orderable = False

    def render_kind(self, value: Entry) -> str:
        return _name(value)


def _account_context(contract: Contract, today: date) -> dict[str, Any]:
    debts = selectors.open_debts(contract)
    return {
        "balance": balance(contract.pk),
        "past_due": selectors.past_due(debts, today),
        "debts": debts[:_MOST_SHOWN],
        "more_debts": len(debts[_MOST_SHOWN:]),
    }


class StatementPage(ListPage):
    template_name = "balances/statement.html"
    table_class = StatementTable
    empty_text = _("There are no entries in these days.")

    def get_object(self) -> Contract:
        return get_object_or_404(CONTRACTS, pk=self.kwargs["pk"])

    @cached_property
    def form(self) -> RangeForm:
        return RangeForm(self.request.GET)

    @cached_property
    def statement(self) -> selectors.Statement:
        """The last twelve months, unless other days are asked for."""
        asked = self.form.cleaned_data if self.form.is_valid() else {}
        until = asked.get("until") or max(self.today, asked.get("since") or self.today)
        return selectors.statement(self.object, Period(asked.get("since") or add_months(until, -12) + DAY, until))

    def get_queryset(self) -> list[selectors.Row]:
        return self.statement.rows[::-1]

    def get_title(self) -> str:
        return str(_("Account of contract %(number)s") % {"number": self.object.number})

    def get_breadcrumbs(self) -> list[Link]:
        return trail(self.object)

    def get_actions(self) -> list[Link]:
        pk = self.object.pk
        return [
            link(_("Enter a payment"), "account-payment", pk, style="primary"),
            *([link(_("Refund the overpayment"), "account-refund", pk)] if balance(pk) < 0 else []),
            link(_("Enter an opening balance"), "account-opening", pk),
        ]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        account = _account_context(self.object, self.today)
        return super().get_context_data(form=self.form, statement=self.statement, **account, **kwargs)


class StatementPdf(StatementPage):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if not self.form.is_valid():
            return super().get(request, *args, **kwargs)
        content = printing.statement_pdf(self.object, self.statement, self.today)
        return download(content, f"wyciag-{self.object.number}-{self.statement.period.last}.pdf", inline=True)


class EntryTable(tables.Table):
    day = columns.DateColumn(_("Date"), orderable=False)
    kind = tables.Column(_("Entry"), linkify=lambda record: _url(record), orderable=False)
    contract = contract_column()
    customer = tables.Column(_("Customer"), accessor="contract__customer__name", orderable=False)
    document = tables.Column(_("Document"), default="", orderable=False)
    description = tables.Column(_("Description"), default="", orderable=False)
    amount = columns.MoneyColumn(_("Amount"), orderable=False)

    def render_kind(self, record: Entry) -> str:
        return _name(record)


class EntryFilter(filters.FilterSet):
    contract = contract_filter()
    kind = django_filters.ChoiceFilter(label=_("Kind"), choices=Entry.Kind.choices, method="by_kind")
    since = filters.DateFilter("day", "gte", label=_("From"))
    until = filters.DateFilter("day", "lte", label=_("To"))

    def by_kind(self, entries: QuerySet[Entry], _name: str, kind: str) -> QuerySet[Entry]:
        """In the order of the index by kind, which spares sorting a million payments."""
        return entries.filter(kind=kind).order_by("-day")


class EntryList(ListPage):
    title = _("Account entries")
    intro = _("An amount above zero is owed to the seller.")
    queryset = Entry.objects.prefetch_related("contract__customer").order_by("-pk")
    table_class, filterset_class = EntryTable, EntryFilter

    def get_actions(self) -> list[Link]:
        return [
            link(_("Enter a payment"), "account-payment-choose", style="primary"),
            link(_("Open an account"), "account-choose"),
            link(_("Import opening balances"), "import-balances"),
        ]


class EntryPage(Page):
    role = Role.READER
    queryset = Entry.objects.select_related("contract__customer", "contract__seller", "created_by", "reverses")
    template_name = "balances/entry.html"

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        url = selectors.document_url(self.object)
        return redirect(url) if url else super().get(request, *args, **kwargs)

    def get_title(self) -> str:
        return _name(self.object).capitalize()

    def get_breadcrumbs(self) -> list[Link]:
        return [*trail(self.object.contract), link(_("Account"), "account-statement", self.object.contract_id)]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        entry = self.object
        debts = settlements([entry.contract_id])[entry.contract_id].debts
        return super().get_context_data(
            keeper=selectors.keeper_of(entry),
            reversal=entry.reversals.first(),
            printable=entry.kind in printing.CONFIRMATIONS,
            paid=[(debt.entry, part.amount) for debt in debts for part in debt.paid_by if part.credit == entry],
            **kwargs,
        )


class EntryPdf(EntryPage):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if self.object.kind not in printing.CONFIRMATIONS:
            raise Http404
        content = printing.confirmation_pdf(self.object, self.today)
        return download(content, f"potwierdzenie-{self.object.pk}.pdf", inline=True)


class ContractBalance(Panel):
    model = Contract
    template_name = "balances/contract_panel.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(**_account_context(self.object, self.today), **kwargs)


class CustomerBalances(Panel):
    model = Customer
    template_name = "balances/customer_panel.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        numbers = dict(self.object.contracts.values_list("pk", "number"))
        sums = balances(numbers)
        shown = sorted(numbers, key=lambda pk: (-abs(sums[pk]), pk))[:_MOST_SHOWN]
        accounts = settlements(pk for pk in shown if sums[pk] > 0)
        rows = [
            (pk, numbers[pk], sums[pk], pk in accounts and selectors.past_due(accounts[pk].open_debts, self.today))
            for pk in shown
        ]
        return super().get_context_data(
            rows=rows, total=sum(sums.values(), ZERO), more=len(numbers) - len(shown), **kwargs
        )
