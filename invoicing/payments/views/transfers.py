"""One transfer: what the bank said, the suggestions, and booking, splitting and moving it."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.html import format_html_join
from django.utils.translation import gettext_lazy as _

from customers.ui.pickers import ContractField
from gasbilling.common import formatting
from gasbilling.common.errors import Refusal
from gasbilling.common.identifiers import spaced_account
from gasbilling.common.money import ZERO
from gasbilling.common.ui import fields
from gasbilling.common.ui.editing import ActionPage, FormPage
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role, requires
from gasbilling.common.ui.submissions import version_of
from invoicing.ledger.selectors import settlements
from invoicing.payments import booking, reversals
from invoicing.payments.matching import Share
from invoicing.payments.models import Transfer
from invoicing.payments.suggestions import suggestions
from invoicing.payments.views.transfer_lists import TONES

State = Transfer.State
_MOST_PARTS = 200


class _AboutTransfer(Page):
    queryset: QuerySet | None = Transfer.objects.select_related("statement", "seller", "decided_by", "reverses")

    def get_breadcrumbs(self) -> list[Link]:
        if self.object.state == State.QUEUED:
            return [link(_("Unmatched payments"), "transfer-queue")]
        return [link(_("Bank transfers"), "transfer-list")]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        accounts = {"payer_account": self.object.party_account, "paid_into": self.object.paid_into}
        spaced = {name: spaced_account(value) if len(value) == 26 else value for name, value in accounts.items()}
        return super().get_context_data(**spaced, **kwargs)


class TransferPage(_AboutTransfer):
    role = Role.READER
    template_name = "payments/transfer.html"

    def get_title(self) -> str:
        name = _("Reversal of %(transfer)s") if self.object.is_reversal else _("Transfer of %(transfer)s")
        return name % {"transfer": self.object}

    def get_actions(self) -> list[Link]:
        transfer, actions = self.object, []
        if transfer.kept > 0 and transfer.state in (State.QUEUED, State.BOOKED):
            label = _("Choose a contract or split") if transfer.state == State.QUEUED else _("Move or split")
            actions.append(link(label, "transfer-assign", transfer.pk, style="primary"))
        if transfer.state == State.QUEUED:
            actions.append(link(_("Not a customer's payment"), "transfer-dismiss", transfer.pk))
        elif transfer.state in (State.BOOKED, State.DISMISSED):
            actions.append(link(_("Back to the queue"), "transfer-unbook", transfer.pk))
        return actions

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        transfer = self.object
        waits = transfer.state == State.QUEUED
        search = self.request.GET.get("q", "").replace("\0", "")[:100]
        allocations = transfer.allocations.select_related("entry__contract__customer", "entry__settles")
        return super().get_context_data(
            tone=TONES.get(transfer.state, "neutral"),
            version=version_of(transfer),
            allocations=allocations.prefetch_related("entry__reversals").order_by("pk"),
            suggestions=suggestions(transfer) if waits and transfer.kept > 0 else None,
            payments=reversals.likely_payments(transfer, search=search) if waits and transfer.takes_back else None,
            **kwargs,
        )


class _Decision(_AboutTransfer, FormPage):
    role: Role | None = Role.CLERK

    def get_version(self) -> str:
        return version_of(self.object)

    def get_success_url(self) -> Any:
        """A clerk who works through the queue goes back to it."""
        return reverse("transfer-queue") if self.object.state == State.QUEUED else self.object.get_absolute_url()


def _debt_choices(contract_id: int | None, keep: int | None = None) -> list[tuple[Any, str]]:
    debts = settlements([contract_id])[contract_id].debts if contract_id else []
    return [("", str(_("the oldest debt")))] + [
        (
            debt.entry.pk,
            f"{debt.entry.document or debt.entry.get_kind_display()} · {formatting.day(debt.due_date)} · "
            + (formatting.zloty(debt.remaining) if debt.remaining else str(_("paid"))),
        )
        for debt in debts
        if debt.remaining or debt.entry.pk == keep or debt in debts[-6:]
    ]


def _contract_id(value: object) -> int | None:
    text = str(value)
    return int(text) if text.isdecimal() and len(text) < 18 else None


@requires(Role.CLERK)
def debt_options(request: HttpRequest) -> HttpResponse:
    """The choices of a part's document, once its contract is picked."""
    chosen = next((value for name, value in request.GET.items() if name.endswith("-contract")), "")
    return HttpResponse(format_html_join("", '<option value="{}">{}</option>', _debt_choices(_contract_id(chosen))))


class PartForm(forms.Form):
    contract = ContractField(required=False)
    settles = forms.TypedChoiceField(label=_("Settles first"), coerce=int, empty_value=None, required=False)
    amount = fields.MoneyField(
        label=_("Amount"), required=False, widget=forms.TextInput({"placeholder": _("the rest")})
    )

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        select: Any = self.fields["settles"]
        select.choices = _debt_choices(_contract_id(self["contract"].value()), self.initial.get("settles"))
        picker = f"#{self.prefix}-picker"
        select.widget.attrs |= {
            "hx-get": reverse("transfer-debt-options"),
            "hx-trigger": f"change from:{picker}",
            "hx-include": picker,
            "hx-sync": "this:replace",
        }

    def clean(self) -> None:
        if self["amount"].data and not self["contract"].data:
            self.add_error("contract", _("Choose a contract."))


class Assign(_Decision):
    title, submit_label = _("Book the payment"), _("Book")
    template_name = "payments/assign.html"
    success_message = _("The payment has been booked.")

    def get_form(self) -> Any:
        entries = booking.standing_entries(self.object)
        initial = [
            {"contract": each.contract_id, "settles": each.settles_id, "amount": -each.amount} for each in entries
        ]
        rows = min(max(_contract_id(self.request.GET.get("rows")) or 0, len(entries) + 2, 3), _MOST_PARTS)
        parts = forms.formset_factory(
            PartForm, extra=rows - len(entries), max_num=_MOST_PARTS, absolute_max=_MOST_PARTS
        )
        return parts(self.request.POST or None, initial=initial)

    def perform(self, form: Any) -> None:
        # A row that was emptied is a part taken away.
        parts = [each.cleaned_data for each in form if each.cleaned_data.get("contract")]
        if not parts:
            raise Refusal(_("Choose a contract."))
        if sum(part["amount"] is None for part in parts) > 1:
            raise Refusal(_("Only one part can take the rest. Enter the others' amounts."))
        rest = self.object.kept - sum((part["amount"] or ZERO for part in parts), ZERO)
        shares = [
            Share(part["contract"].pk, rest if part["amount"] is None else part["amount"], part["settles"])
            for part in parts
        ]
        booking.assign(transfer=self.object, shares=shares, user=self.user)


class DismissForm(forms.Form):
    remark = forms.CharField(label=_("What it is"), max_length=300, help_text=_("For example, interest from the bank."))


class Dismiss(_Decision):
    title, form_class = _("Not a customer's payment"), DismissForm
    intro = _("The transfer leaves the queue and goes on no account. It can be brought back.")

    def perform(self, form: DismissForm) -> None:
        booking.dismiss(transfer=self.object, remark=form.cleaned_data["remark"], user=self.user)


class Unbook(_Decision, ActionPage):
    title = submit_label = _("Back to the queue")
    intro = _("Its entries on customers' accounts will be reversed, and it will wait to be matched again.")

    def perform(self, form: Any) -> None:
        booking.unbook(transfer=self.object, user=self.user)


class TakeBack(_Decision):
    title = submit_label = _("Reverse a payment")
    success_message = _("The payment has been reversed.")

    def get_form(self) -> forms.Form:
        form = super().get_form()
        form.fields["payment"] = forms.ModelChoiceField(reversals.reversible(self.object), widget=forms.HiddenInput)
        return form

    def perform(self, form: Any) -> None:
        reversals.take_back(reversal=self.object, payment=form.cleaned_data["payment"], user=self.user)
