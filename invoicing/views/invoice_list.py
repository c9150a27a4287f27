"""The list of invoices, and the short lists on the pages of a customer, a contract and a point."""

import re
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import F, Q, QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from customers import finding
from customers.models import Contract, Customer, Supply
from gasbilling.common.ui import columns, filters
from gasbilling.common.ui.columns import UNBROKEN
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import COUNTED_ROWS, ListPage
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role
from invoicing.ledger.open_items import PaymentState, in_payment_state, with_payment_state
from invoicing.models import Invoice, Note, NumberSequence, Run, Section
from tariffs.models import Issuer
from tariffs.selectors import within_limit

CORRECTIONS = "correction"
_CORRECTING = (Invoice.Purpose.REBILL, Invoice.Purpose.BUYER, Invoice.Purpose.REVERSAL)
# Up to this many rows can be sorted without an index, and quickly.
_FEW = 20_000
_MOST_CONTRACTS = 100
_SHOWN_IN_A_PANEL = 12


def _are_few(records: QuerySet, most: int = _FEW) -> bool:
    return not records.order_by().values("pk")[most:].exists()


class PdfColumn(tables.Column):
    def __init__(self, url_name: str) -> None:
        attrs = {"td": {"class": "num"}}
        super().__init__("", accessor="pk", orderable=False, exclude_from_export=True, attrs=attrs)
        self.url_name = url_name

    def render(self, value: int) -> str:
        return format_html('<a href="{}" target="_blank">PDF</a>', reverse(self.url_name, args=[value]))


class InvoiceTable(tables.Table):
    number = tables.Column(_("Number"), linkify=True, orderable=True, attrs=UNBROKEN)
    issue_date = columns.DateColumn(_("Issued"), orderable=True)
    purpose = tables.Column(_("Type"))
    buyer_name = tables.Column(_("Buyer"))
    buyer_nip = tables.Column(_("NIP"), visible=False)
    contract = tables.Column(_("Contract"), linkify=True, order_by="contract__number", attrs=UNBROKEN)
    first_day = columns.DateColumn(_("Period from"), visible=False)
    last_day = columns.DateColumn(_("Period to"))
    due_date = columns.DateColumn(_("Due date"), visible=False)
    net = columns.MoneyColumn(_("Net"))
    vat = columns.MoneyColumn(_("VAT"), visible=False)
    gross = columns.MoneyColumn(_("Gross"))
    payment_state = tables.Column(_("Payment"), orderable=False)
    left_to_pay = columns.MoneyColumn(_("Left to pay"), visible=False)
    pdf = PdfColumn("invoice-pdf")

    def render_payment_state(self, value: str) -> str:
        tone = {PaymentState.PAID: "success", PaymentState.OVERDUE: "danger"}.get(
            state := PaymentState(value), "warning"
        )
        return format_html('<span class="badge tone-{}">{}</span>', tone, state.label)


class DocumentFilter(filters.FilterSet):
    """Every filter goes through an index, because a scan of a million invoices takes seconds."""

    q = django_filters.CharFilter(method="by_text", label=_("Number, name or NIP"), max_length=100)
    contract = filters.PickerFilter(
        queryset=Contract.objects.all(), url_name="customers:contract_pick", label=_("Contract")
    )
    customer = django_filters.ModelChoiceFilter(
        "contract__customer", queryset=Customer.objects.all(), widget=forms.HiddenInput
    )
    since = filters.DateFilter("issue_date", "gte", label=_("Issued from"))
    until = filters.DateFilter("issue_date", "lte", label=_("Issued to"))

    def by_text(self, records: QuerySet, name: str, text: str) -> QuerySet:
        numbers = ["".join(text.upper().split())]
        if records.model.objects.filter(number__in=numbers).exists():
            return records.filter(number__in=numbers)
        if sequence := re.fullmatch(r"0*([0-9]{1,7})", text):
            series = NumberSequence.objects.values_list("series", "seller__number_mark", "year")
            numbers += [f"{code}/{mark}/{year}/{int(sequence[1]):06d}" for code, mark, year in series]
        contracts = [contract.pk for contract in finding.contracts_by_anything(text, limit=_MOST_CONTRACTS)]
        found = records.model.objects.filter(Q(number__in=numbers) | Q(contract__in=contracts))
        return records.filter(pk__in=found.values("pk"))


class InvoiceFilter(DocumentFilter):
    purpose = django_filters.ChoiceFilter(
        choices=[(CORRECTIONS, _("any correction")), *Invoice.Purpose.choices], method="by_purpose", label=_("Type")
    )
    seller = django_filters.ModelChoiceFilter(
        queryset=lambda request: within_limit(Issuer.objects.exclude(number_mark="")),
        method="by_seller",
        label=_("Seller"),
    )
    run = django_filters.ModelChoiceFilter(queryset=Run.objects.all(), widget=forms.HiddenInput)

    payment = django_filters.ChoiceFilter(choices=PaymentState.choices, method="by_payment", label=_("Payment"))

    def by_payment(self, records: QuerySet, name: str, state: str) -> QuerySet:
        return in_payment_state(records, state, timezone.localdate())

    def by_purpose(self, records: QuerySet, name: str, purpose: str) -> QuerySet:
        if purpose == Invoice.Purpose.PERIODIC:
            return records.filter(purpose=purpose)
        # The exclusion is the condition of the index.
        rare = records.exclude(purpose=Invoice.Purpose.PERIODIC)
        return rare.filter(purpose__in=_CORRECTING if purpose == CORRECTIONS else [purpose])

    def by_seller(self, records: QuerySet, name: str, seller: Issuer) -> QuerySet:
        if _are_few(Invoice.objects.filter(seller=seller)):
            return records.filter(seller=seller)
        # Adding zero keeps SQLite off the seller's index, after which it would sort all of a large seller's rows.
        return records.alias(of_seller=F("seller") + 0).filter(of_seller=seller.pk)


class InvoiceList(ListPage):
    title, empty_text = _("Invoices"), _("No invoice has been issued yet. Start a bill run.")
    template_name = "invoicing/invoice_list.html"
    table_class, filterset_class = InvoiceTable, InvoiceFilter
    per_page = 30

    def get_queryset(self) -> QuerySet[Invoice]:
        order = ["-pk"] if self.request.GET.get("run") else ["-issue_date", "-pk"]
        return with_payment_state(
            Invoice.objects.select_related("contract").defer("content").order_by(*order), self.today
        )

    def get_table_kwargs(self) -> dict[str, Any]:
        # Twenty thousand in one state of payment may be spread over all the invoices, so fewer are counted.
        return {"orderable": _are_few(self.filterset.qs, COUNTED_ROWS if self.request.GET.get("payment") else _FEW)}

    def get_actions(self) -> list[Link]:
        return [link(_("New bill run"), "run-start", style="primary")]


class NoteTable(tables.Table):
    number = tables.Column(_("Number"), linkify=True, attrs=UNBROKEN)
    issue_date = columns.DateColumn(_("Issued"))
    kind = tables.Column(_("Kind"))
    buyer_name = tables.Column(_("Customer"))
    contract = tables.Column(_("Contract"), linkify=True, orderable=False, attrs=UNBROKEN)
    title = tables.Column(_("Subject"), orderable=False)
    amount = columns.MoneyColumn(_("Amount"))
    pdf = PdfColumn("note-pdf")


class NoteFilter(DocumentFilter):
    kind = django_filters.ChoiceFilter(choices=Note.Kind.choices, label=_("Kind"))


class NoteList(ListPage):
    title, empty_text = _("Notes and letters"), _("No note has been issued yet.")
    template_name = "invoicing/invoice_list.html"
    queryset = Note.objects.select_related("contract").defer("content").order_by("-issue_date", "-pk")
    table_class, filterset_class = NoteTable, NoteFilter


class ContractDocuments(Page):
    role, template_name = Role.READER, "invoicing/documents_panel.html"
    model: Any = Contract
    owner, parameter = "contract", "contract"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        own = {self.owner: self.object}
        invoices, notes = (
            list(model.objects.filter(**own).defer("content").order_by("-pk")[:_SHOWN_IN_A_PANEL])
            for model in (Invoice, Note)
        )
        latest = sorted([*invoices, *notes], key=lambda each: (each.issue_date, each.created_at), reverse=True)
        query = f"?{self.parameter}={self.object.pk}"
        return super().get_context_data(
            documents=latest[:_SHOWN_IN_A_PANEL], has_invoices=bool(invoices), has_notes=bool(notes), query=query
        )


class CustomerDocuments(ContractDocuments):
    model = Customer
    owner, parameter = "contract__customer", "customer"


class SupplyInvoices(Page):
    role, model, template_name = Role.READER, Supply, "invoicing/sections_panel.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        sections = Section.objects.filter(supply=self.object, superseded_by=None).select_related("invoice")
        return super().get_context_data(sections=sections.order_by("-last_day")[:_SHOWN_IN_A_PANEL], **kwargs)
