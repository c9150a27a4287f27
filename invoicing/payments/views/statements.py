"""Loading bank statements and looking through them."""

from contextlib import suppress
from functools import cached_property
from typing import Any

import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.db.models import Count, F, OuterRef, QuerySet, Subquery
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from gasbilling.common.errors import Refusal
from gasbilling.common.identifiers import spaced_account
from gasbilling.common.tabular import read_table
from gasbilling.common.ui import columns, filters
from gasbilling.common.ui.editing import FormPage
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from invoicing.payments import selectors, statements
from invoicing.payments.formats import read_statements
from invoicing.payments.formats.archives import files_in
from invoicing.payments.formats.statement import MAX_BYTES
from invoicing.payments.formats.table import COLUMNS, NeedsMapping
from invoicing.payments.models import BankStatement, Transfer, WaitingTable
from invoicing.payments.views.transfer_lists import TransferTable, with_contracts
from tariffs.ui.fields import SellerField, seller_filter


class StatementTable(tables.Table):
    last_day = columns.DateColumn(_("Date"), linkify=True)
    number = tables.Column(_("Number"), orderable=False)
    seller = tables.Column(_("Seller"), orderable=False)
    format = tables.Column(_("Format"), orderable=False)
    credits = columns.MoneyColumn(_("Money in"), orderable=False)
    debits = columns.MoneyColumn(_("Money out"), orderable=False)
    closing = columns.MoneyColumn(_("Closing balance"), orderable=False)
    queued = columns.NumberColumn(_("To be matched"), orderable=False)


class StatementFilter(filters.FilterSet):
    seller = seller_filter()
    since = filters.DateFilter("last_day", "gte", label=_("From"))
    until = filters.DateFilter("first_day", "lte", label=_("To"))


class StatementList(ListPage):
    title = _("Bank statements")
    empty_text = _("No statement has been loaded yet. Download one from the bank and load it here.")
    table_class, filterset_class = StatementTable, StatementFilter

    def get_queryset(self) -> QuerySet[BankStatement]:
        # Adding zero keeps SQLite on the queue's index. By the statement's, it would read every transfer.
        own = selectors.queue().alias(of_statement=F("statement") + 0).filter(of_statement=OuterRef("pk"))
        queued = own.values("state").annotate(count=Count("pk"))
        records = BankStatement.objects.select_related("seller").order_by("-last_day")
        return records.annotate(queued=Subquery(queued.values("count")))

    def get_actions(self) -> list[Link]:
        return [link(_("Load a statement"), "bank-statement-upload", style="primary")]


class StatementPage(ListPage):
    template_name = "payments/statement.html"
    table_class = TransferTable
    empty_text = _("All its transactions came with earlier statements.")

    def get_object(self) -> BankStatement:
        return get_object_or_404(BankStatement.objects.select_related("seller", "created_by"), pk=self.kwargs["pk"])

    def get_title(self) -> str:
        return _("Statement %(statement)s") % {"statement": self.object}

    def get_queryset(self) -> QuerySet[Transfer]:
        return with_contracts(self.object.transfers.order_by("pk"))

    def get_actions(self) -> list[Link]:
        waiting = selectors.queue().filter(statement=self.object).exists()
        return [link(_("Match the payments"), "transfer-queue", style="primary")] if waiting else []

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        tally = selectors.tally(self.object.transfers.all())
        return super().get_context_data(
            account=spaced_account(self.object.account),
            states=[(state.label, tally[state]) for state in Transfer.State if state in tally],
            gap=selectors.gap_before(self.object),
            **kwargs,
        )


class _Loading(FormPage):
    submit_label, success_message = _("Load and book"), ""

    def show_outcome(self, outcome: statements.Outcome) -> Any:
        messages.success(self.request, str(outcome))
        for notice in outcome.notices[:5]:
            messages.warning(self.request, notice)
        return outcome.statements[0] if len(outcome.statements) == 1 else reverse("bank-statement-list")


class UploadForm(forms.Form):
    file = forms.FileField(
        label=_("File"),
        help_text=_("MT940, camt, Elixir-O, a bank's own report or table, or a ZIP of them, up to 50 MB."),
    )
    remap = forms.BooleanField(label=_("Let me check the columns of a table first"), required=False)


class Upload(_Loading):
    title, form_class = _("Load a statement"), UploadForm
    intro = _(
        "The seller is found by the account. Payments that match beyond doubt are booked at once, and the rest wait "
        "in the queue. Loading the same days again books nothing twice."
    )

    def perform(self, form: UploadForm) -> Any:
        file = form.cleaned_data["file"]
        content = file.read(MAX_BYTES + 1)
        if not form.cleaned_data["remap"] or files_in(content) or read_statements(content):
            with suppress(NeedsMapping):
                outcome = statements.import_statement(content=content, file_name=file.name, user=self.user)
                return self.show_outcome(outcome)
        if files_in(content):
            raise Refusal(_("A table in this ZIP names no seller's account. Unpack it, and load the table alone."))
        # Refuses here a file that is no table at all.
        with read_table(content, COLUMNS, mapping=selectors.saved_mapping()):
            return statements.keep_for_mapping(content=content, file_name=file.name, now=timezone.now())


class MappingForm(forms.Form):
    seller = SellerField(selectors.sellers(), label=_("Seller"))

    def __init__(self, *, headers: dict[int, str], **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.headers = headers
        choices = [("", _("leave out")), *((column.name, column.label) for column in COLUMNS)]
        for position, header in headers.items():
            self.fields[f"column_{position}"] = forms.ChoiceField(label=header, choices=choices, required=False)

    def mapping(self) -> dict[str, str]:
        return {header: self.cleaned_data[f"column_{position}"] for position, header in self.headers.items()}

    def clean(self) -> None:
        chosen = [value for name, value in self.cleaned_data.items() if name != "seller" and value]
        if len(chosen) > len(set(chosen)):
            self.add_error(None, _("Two columns cannot hold the same thing."))


class Mapping(_Loading):
    title, model, form_class = _("Columns of the bank's table"), WaitingTable, MappingForm
    template_name = "payments/mapping.html"
    intro = _("Say what each column holds. The date, the amount and the title are needed. The choice is remembered.")

    @cached_property
    def table(self) -> Any:
        with read_table(bytes(self.object.content), COLUMNS, mapping=selectors.saved_mapping()) as table:
            return table

    def get_cancel_url(self) -> str:
        return reverse("bank-statement-list")

    def get_initial(self) -> dict[str, Any]:
        sellers = list(selectors.sellers()[:2])
        known = {f"column_{position}": name for name, position in self.table.layout.positions.items()}
        return known | {"seller": sellers[0] if len(sellers) == 1 else None}

    def get_form_kwargs(self) -> dict[str, Any]:
        headers = {position: header for position, header in enumerate(self.table.header[:100]) if header}
        return super().get_form_kwargs() | {"headers": headers}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        samples = [
            (self.form[f"column_{position}"], [row[position] for row in self.table.sample[:3] if position < len(row)])
            for position in self.form.headers
        ]
        return super().get_context_data(samples=samples, **kwargs)

    def perform(self, form: MappingForm) -> Any:
        seller, user = form.cleaned_data["seller"], self.user
        return self.show_outcome(
            statements.import_mapped(table=self.object, seller=seller, mapping=form.mapping(), user=user)
        )
