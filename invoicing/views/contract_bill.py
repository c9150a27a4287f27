"""One contract's next invoice, such as the final one: its preview, and its issue."""

from functools import cached_property
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from customers.locks import lock_contracts
from customers.models import Contract
from gasbilling.common.errors import Refusal
from gasbilling.common.ui.editing import FormPage
from gasbilling.common.ui.links import Link
from invoicing.documents.issue_dates import check_issue_date
from invoicing.drafting import holds
from invoicing.drafting.preparing import Prepared, prepare
from invoicing.models import Invoice
from invoicing.periodic.billing import bill_contract, check_estimate_date
from invoicing.views.explained import explained_points
from invoicing.views.runs import BillingForm, IssueForm


class BillContract(FormPage):
    queryset = Contract.objects.select_related("customer")
    title, template_name = _("Issue an invoice"), "invoicing/contract_bill.html"
    form_class = IssueForm
    submit_label, success_message = _("Issue the invoice"), _("The invoice has been issued.")

    def get_breadcrumbs(self) -> list[Link]:
        return [Link(record, record.get_absolute_url()) for record in (self.object.customer, self.object)]

    @cached_property
    def choice(self) -> BillingForm:
        """It travels in the address, so the invoice is issued for the same choice as the preview."""
        form = BillingForm({"through": self.today} | self.request.GET.dict())
        if form.is_valid():
            try:
                check_estimate_date(**form.cleaned_data, today=self.today)
            except Refusal as refusal:
                form.add_error(refusal.field, str(refusal))
        return form

    @cached_property
    def prepared(self) -> Prepared:
        if self.choice.errors:
            return Prepared(self.object)
        if self.request.method == "POST":
            lock_contracts([self.object.pk])
        return prepare([self.object.pk], **self.choice.cleaned_data)[0]

    def get_version(self) -> str:
        draft = self.prepared.draft
        return f"{draft.period} {draft.gross}" if draft else "nothing"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        draft, obstacles = self.prepared.draft, self.prepared.obstacles
        errors = [
            (holds.describe(problem), holds.remedy(problem, contract_id=self.object.pk, supply_id=supply_id))
            for supply_id, problem, is_error in obstacles
            if is_error
        ]
        shown = {
            "choice": self.choice,
            "draft": draft,
            "points": draft and explained_points(draft.sections, draft.lines),
            "errors": errors,
            "warnings": [holds.describe(obstacle.problem) for obstacle in obstacles if not obstacle.is_error],
            "settles_estimate": bool(self.prepared.settling),
            # The page always shows the preview as it is now, so a conflict is over once it has been shown.
            "version": self.get_version(),
            "changed": kwargs.pop("conflict", False),
        }
        return super().get_context_data(**(kwargs | shown))

    def perform(self, form: forms.Form) -> Invoice:
        if self.choice.errors:
            raise Refusal(_("Choose the day of the readings first."))
        chosen = self.choice.cleaned_data
        if (day := form.cleaned_data["issue_date"] or self.today) != self.today:
            check_issue_date(day, seller_id=self.object.seller_id, through=chosen["through"], today=self.today)
        return bill_contract(contract=self.object, **chosen, today=day, user=self.user, confirmed=self.confirmed)
