"""Issuing reminders, notices and interest notes for one contract, and the list of those issued."""

import re
from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from customers.models import Contract
from gasbilling.common.errors import NeedsConfirmation
from gasbilling.common.ui import columns, fields, filters
from gasbilling.common.ui.downloads import download
from gasbilling.common.ui.editing import ActionPage, FormPage
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from invoicing.ledger.selectors import settlements
from invoicing.models import Note
from invoicing.payments import letters
from invoicing.payments.arrears import days_overdue, overdue_debts
from invoicing.payments.interest_notes import interest_due, issue_interest_notes
from invoicing.payments.interest_review import correct_interest, wrong_notes
from invoicing.payments.mailings import MOST_AT_ONCE
from invoicing.payments.printing import joined_pdf

KINDS = (Note.Kind.REMINDER, Note.Kind.NOTICE, Note.Kind.INTEREST)


def debt_notes() -> QuerySet[Note]:
    return Note.objects.filter(kind__in=KINDS).select_related("contract").defer("content").order_by("-pk")


class NoteTable(tables.Table):
    number = tables.Column(_("Number"), linkify=True)
    kind = columns.BadgeColumn(_("Kind"), tones={Note.Kind.NOTICE: "danger", Note.Kind.INTEREST: "info"})
    issue_date = columns.DateColumn(_("Issue date"))
    contract = tables.Column(_("Contract"), linkify=("debtor-detail", [tables.A("contract_id")]))
    buyer_name = tables.Column(_("Customer"))
    amount = columns.MoneyColumn(_("Amount"))

    class Meta:
        orderable = False


class NoteFilter(filters.FilterSet):
    kind = django_filters.ChoiceFilter(label=_("Kind"), choices=[(kind.value, kind.label) for kind in KINDS])
    since = filters.DateFilter("issue_date", "gte", label=_("From"))
    until = filters.DateFilter("issue_date", "lte", label=_("To"))


class NoteList(ListPage):
    title, empty_text = (
        _("Reminders and interest notes"),
        _("None has been issued yet. Start from the list of debtors."),
    )
    table_class, filterset_class = NoteTable, NoteFilter

    def get_queryset(self) -> QuerySet[Note]:
        """A bulk issue leads here with `batch`, the range of its notes' ids."""
        batch = re.fullmatch(r"([0-9]{1,15})-([0-9]{1,15})", self.request.GET.get("batch", ""))
        return debt_notes().filter(pk__range=batch.groups()) if batch else debt_notes()

    @cached_property
    def printable(self) -> list[int]:
        ids = list(self.filterset.qs.values_list("pk", flat=True)[: MOST_AT_ONCE + 1])
        return ids if len(ids) <= MOST_AT_ONCE else []

    def get_actions(self) -> list[Link]:
        query = self.request.GET.dict() | {"export": "pdf"}
        printing = link(_("Print these as one PDF"), "debt-note-list", query=query, style="primary")
        return [printing] if self.printable else []

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if request.GET.get("export") != "pdf" or not self.printable:
            return super().get(request, *args, **kwargs)
        notes = Note.objects.filter(pk__in=self.printable).order_by("pk")
        return download(joined_pdf(notes), f"pisma-{self.today}.pdf", inline=True)


class _ForContract(FormPage):
    queryset: QuerySet | None = Contract.objects.select_related("customer")
    submit_label, success_message = _("Issue"), _("The document has been issued.")

    def get_breadcrumbs(self) -> list[Link]:
        return [link(_("Debtors"), "debtor-list"), link(self.object.customer, "debtor-detail", self.object.pk)]

    def get_cancel_url(self) -> str:
        return reverse("debtor-detail", args=[self.object.pk])


class IssueReminder(_ForContract, ActionPage):
    kind = Note.Kind.REMINDER
    title, intro = _("Issue a reminder"), _("It lists these debts and asks for payment within 7 days.")
    template_name = "payments/letter_form.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        account = settlements([self.object.pk], on=self.today)[self.object.pk]
        debts = overdue_debts(account, self.today) if self.kind == Note.Kind.REMINDER else account.open_debts
        rows = [(debt, days_overdue(debt, self.today)) for debt in debts]
        return super().get_context_data(debts=rows, total=sum(debt.remaining for debt in debts), **kwargs)

    def perform(self, form: Any) -> Note:
        if letters.with_open_complaint([self.object.pk]) and not self.confirmed:
            raise NeedsConfirmation(_("This contract has an open complaint."))
        ids, user = [self.object.pk], self.user
        return letters.issue_letters(kind=self.kind, contract_ids=ids, today=self.today, user=user)[0]


class IssueNotice(IssueReminder):
    kind = Note.Kind.NOTICE
    title = _("Issue a notice")
    intro = _(
        "It warns that supply will be suspended unless these overdue and current debts are paid within 14 days "
        "of its receipt. Send it so that the receipt is confirmed."
    )


class InterestForm(forms.Form):
    on_unpaid = forms.BooleanField(label=_("Also charge interest, up to today, on debts still unpaid"), required=False)


class IssueInterest(_ForContract):
    title, form_class = _("Issue an interest note"), InterestForm
    template_name = "payments/interest_form.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        interest = interest_due([self.object.pk], today=self.today, on_unpaid=True)[0]
        on_paid = sum(item.accrual.interest for item in interest.items if not item.debt.remaining)
        if not on_paid and not self.form.is_bound:
            self.form.initial["on_unpaid"] = True
        return super().get_context_data(interest=interest, on_paid=on_paid, **kwargs)

    def perform(self, form: InterestForm) -> Note:
        ids, user = [self.object.pk], self.user
        return issue_interest_notes(contract_ids=ids, **form.cleaned_data, today=self.today, user=user)[0]


class CorrectInterest(_ForContract, ActionPage):
    title, submit_label = _("Correct the interest notes"), _("Issue the corrections")
    intro = _("Each of these notes is cancelled. What is still due of it is charged on a new one.")
    template_name = "payments/interest_correction.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(wrong=wrong_notes([self.object.pk], today=self.today), **kwargs)

    def perform(self, form: Any) -> Note:
        return correct_interest(contract=self.object, today=self.today, user=self.user)[-1]


class ReceiptForm(forms.Form):
    received_on = fields.DateField(label=_("Received on"))


class NoticeReceipt(FormPage):
    queryset = Note.objects.filter(kind=Note.Kind.NOTICE)
    form_class, success_url = ReceiptForm, "suspension-candidates"
    intro = _("The day on the confirmation of receipt. The notice's 14 days run from it.")

    def get_title(self) -> str:
        return _("Receipt of notice %(number)s") % {"number": self.object.number}

    def get_breadcrumbs(self) -> list[Link]:
        return [link(_("Suspension for debt"), "suspension-candidates")]

    def get_cancel_url(self) -> str:
        return reverse(self.success_url)

    def get_initial(self) -> dict[str, Any]:
        return {"received_on": self.object.receipt.received_on} if hasattr(self.object, "receipt") else {}

    def perform(self, form: ReceiptForm) -> None:
        letters.record_receipt(notice=self.object, **form.cleaned_data, today=self.today)
