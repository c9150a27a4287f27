"""Correcting one contract's invoices, or one invoice."""

import hashlib
from functools import cached_property
from itertools import zip_longest
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from customers.models import Contract
from gasbilling.common.errors import Refusal
from gasbilling.common.ui.editing import FormPage
from gasbilling.common.ui.links import Link
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role
from invoicing.corrections.review import Review, review_contracts
from invoicing.corrections.services import REASON_LENGTH, correct_buyer, rebill, reverse_invoice
from invoicing.documents.drafts import Draft
from invoicing.documents.frozen import standing_document
from invoicing.documents.parties import heading_of
from invoicing.drafting import holds
from invoicing.models import Invoice
from invoicing.rating.lines import Line
from tariffs.models import Tariff


class ReasonForm(forms.Form):
    reason = forms.CharField(
        label=_("Reason for the correction"),
        max_length=REASON_LENGTH,
        help_text=_("It is printed, so write it in Polish."),
    )


def _changed_lines(draft: Draft) -> list[tuple[Line, Line | None, Line | None]]:
    """Each line that differs: its description, then before and after."""
    assert draft.corrects
    sides: dict[tuple[str, str], tuple[list[Line], list[Line]]] = {}
    for side, lines in enumerate((draft.corrects.lines, draft.lines)):
        for line in lines:
            sides.setdefault((line.ppg, line.name), ([], []))[side].append(line)
    return [
        (after or before, before, after)
        for pair in sides.values()
        for before, after in zip_longest(*pair)
        if not (before and after and (before.net, before.vat_rate) == (after.net, after.vat_rate))
    ]


class Rebill(FormPage):
    title = _("Corrections after a change of data")
    intro = _("Every billed period is rated again from today's readings, calorific values, groups and tariffs.")
    template_name = "invoicing/rebill.html"
    queryset = Contract.objects.select_related("customer")
    form_class = ReasonForm
    submit_label = _("Issue the corrections")
    success_message = ""

    @property
    def documented(self) -> bool:
        return "undocumented" not in self.request.GET

    @cached_property
    def review(self) -> Review:
        return review_contracts([self.object.pk], today=self.today, documented=self.documented)[0]

    def get_breadcrumbs(self) -> list[Link]:
        return [Link(record, record.get_absolute_url()) for record in (self.object.customer, self.object)]

    def get_version(self) -> str:
        """What is issued must be what the clerk saw."""
        seen = [(draft.corrects and draft.corrects.invoice.pk, draft.totals) for draft in self.review.drafts]
        seen += [(left.standing.invoice.pk, left.net) for left in self.review.unrecorded]  # type: ignore[misc]
        return hashlib.sha256(repr(seen).encode()).hexdigest()

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        errors = [
            (
                holds.describe(error.problem),
                holds.remedy(error.problem, contract_id=self.object.pk, supply_id=error.supply_id),
            )
            for error in self.review.errors
        ]
        time_bar = Tariff.objects.filter(issuer=self.object.seller_id, underbilling_limit="time_bar")
        return super().get_context_data(
            drafts=[(draft, _changed_lines(draft)) for draft in self.review.drafts],
            beyond_limit=self.review.beyond_limit,
            waived=sum(left.net for left in self.review.beyond_limit),
            review=self.review,
            errors=errors,
            asks_for_documents=time_bar.filter(status=Tariff.Status.ACTIVE).exists(),
            **kwargs,
        )

    def perform(self, form: ReasonForm) -> Any:
        if not (self.review.calls_for_action or self.review.errors):
            raise Refusal(_("The invoices agree with today's data. There is nothing to correct."))
        corrections = rebill(
            contract=self.object, **form.cleaned_data, documented=self.documented, today=self.today, user=self.user
        )
        if not corrections:
            messages.success(self.request, _("Saved."))
            return self.object
        numbers = ", ".join(correction.number for correction in corrections)
        messages.success(self.request, _("Issued: %(numbers)s.") % {"numbers": numbers})
        return corrections[0] if len(corrections) == 1 else self.object


class RebillInvoice(Page):
    """A change to one period can move the next, so an invoice's amounts are reviewed with its whole contract."""

    role = Role.CLERK
    model = Invoice

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return redirect("invoicing:rebill", self.object.contract_id)


class _InvoiceForm(FormPage):
    model = Invoice
    form_class = ReasonForm
    submit_label = _("Issue the correction")
    success_message = _("The correction has been issued.")

    def get_breadcrumbs(self) -> list[Link]:
        return [Link(record, record.get_absolute_url()) for record in (self.object.contract, self.object)]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(standing=standing_document(self.object), **kwargs)


class ReverseInvoice(_InvoiceForm):
    title = _("Reverse the invoice")
    intro = _(
        "A correction to zero takes back the whole invoice. Its days become unbilled, and the next run bills them."
    )
    template_name = "invoicing/reverse.html"
    submit_style = "danger"

    def perform(self, form: ReasonForm) -> Invoice:
        return reverse_invoice(invoice=self.object, **form.cleaned_data, today=self.today, user=self.user)


class CorrectBuyer(_InvoiceForm):
    title = _("Correct the buyer's details")
    intro = _("The invoice takes the customer's present name and address. No amount changes.")
    template_name = "invoicing/correct_buyer.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(present=heading_of(self.object.contract), **kwargs)

    def perform(self, form: ReasonForm) -> Invoice:
        return correct_buyer(invoice=self.object, **form.cleaned_data, today=self.today, user=self.user)
