"""Pages that add an entry to an account."""

from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from customers.models import Contract
from gasbilling.common import formatting
from gasbilling.common.ui.links import Link, link
from invoicing.balances import selectors, services
from invoicing.balances.views.forms import OpeningForm, PaymentForm, RefundForm
from invoicing.ledger.models import Entry
from invoicing.ledger.selectors import balance
from invoicing.ui.contracts import ContractChangePage, ReasonForm


class AccountChange(ContractChangePage):
    template_name = "balances/form.html"

    def get_initial(self) -> dict[str, Any]:
        return {"day": self.today}

    def get_breadcrumbs(self) -> list[Link]:
        return [*super().get_breadcrumbs(), link(_("Account"), "account-statement", self.get_subject().pk)]

    def get_success_url(self) -> str:
        return reverse("account-statement", args=[self.get_subject().pk])

    def get_cancel_url(self) -> str:
        return self.get_success_url()

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(balance=balance(self.get_subject().pk), **kwargs)

    def arguments(self, form: Any) -> dict[str, Any]:
        return {"contract": self.object, "today": self.today, "user": self.user, **form.cleaned_data}


class EnterPayment(AccountChange):
    title, form_class = _("Enter a payment"), PaymentForm
    intro = _("For money that no loaded bank statement brings. A payment that is on a statement is booked from there.")

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"debts": selectors.open_debts(self.object)}

    def perform(self, form: Any) -> str:
        entry = services.enter_payment(**self.arguments(form), confirmed=self.confirmed, typed=True)
        return reverse("account-entry", args=[entry.pk])


class Refund(AccountChange):
    title, form_class = _("Refund the overpayment"), RefundForm
    intro = _("Unless the customer asks for it back, an overpayment goes to the next payments, forecasts included.")

    def get_initial(self) -> dict[str, Any]:
        overpaid = -balance(self.object.pk)
        return {"day": self.today, "method": services.Method.TRANSFER, "amount": overpaid if overpaid > 0 else None}

    def perform(self, form: Any) -> str:
        return reverse("account-entry", args=[services.refund_overpayment(**self.arguments(form)).pk])


class EnterOpening(AccountChange):
    title, form_class = _("Enter an opening balance"), OpeningForm
    intro = _("What the earlier system left on this contract.")

    def perform(self, form: Any) -> None:
        services.enter_opening_balance(**self.arguments(form))


class ReverseEntry(AccountChange):
    queryset: Any = Entry.objects.select_related("contract__customer")
    form_class, submit_label, submit_style = ReasonForm, _("Reverse the entry"), "danger"
    intro = _("The entry stays on the statement, and its negative is added with today's date.")

    def get_title(self) -> str:
        facts = {"amount": formatting.zloty(abs(self.object.amount)), "day": formatting.day(self.object.day)}
        return str(_("Reverse the entry of %(amount)s dated %(day)s") % facts)

    def get_subject(self) -> Contract:
        return self.object.contract

    def perform(self, form: Any) -> None:
        services.reverse_entry(entry=self.object, **form.cleaned_data, today=self.today, user=self.user)
