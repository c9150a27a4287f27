from typing import Any

from django import forms
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from gasbilling.common.ui import fields
from gasbilling.common.ui.downloads import download
from gasbilling.common.ui.editing import ActionPage, FormPage
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.pages import Page, Tile
from gasbilling.common.ui.roles import Role
from invoicing.ledger.selectors import refundable
from invoicing.payments import refunds, selectors
from invoicing.payments.models import Refund, RefundOrder
from invoicing.ui.contracts import CONTRACTS
from tariffs.ui.fields import SellerField

_SHOWN = 200


class RefundsTile(Tile):
    title, url_name, hide_when_zero = _("Refunds"), "refund-list", True
    hint = _("To approve or to send to the bank")

    def count(self) -> int:
        return refunds.open_refunds().exclude(state=Refund.State.ORDERED).count()


class Ticked(forms.Form):
    refunds = forms.ModelMultipleChoiceField(
        Refund.objects.all(), error_messages={"required": _("Tick at least one row.")}
    )


class RefundList(FormPage):
    role, title, template_name, form_class = Role.READER, _("Refunds"), "payments/refunds.html", Ticked
    submit_label = _("Approve the ticked rows")

    def get_actions(self) -> list[Link]:
        return [link(_("Make a transfer file"), "refund-order", style="primary")]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        due = dict(list(refunds.due_refunds(self.today).items())[:_SHOWN])
        listed = Refund.objects.select_related("contract__customer", "order").defer("order__content")
        return super().get_context_data(
            refunds=[
                *listed.filter(state__in=Refund.OPEN).order_by("pk"),
                *listed.filter(state="paid").order_by("-pk")[:20],
            ],
            due=[(contract, due[contract.pk]) for contract in CONTRACTS.filter(pk__in=due).order_by("pk")],
            **kwargs,
        )

    def perform(self, form: Ticked) -> None:
        refunds.approve(refund_ids=[each.pk for each in form.cleaned_data["refunds"]], user=self.user)


class _RefundForm(FormPage):
    success_url = "refund-list"

    def get_breadcrumbs(self) -> list[Link]:
        return [link(_("Refunds"), "refund-list")]


class AskForm(forms.Form):
    amount = fields.MoneyField(label=_("Amount"))
    account = fields.AccountField(
        label=_("Bank account"), help_text=_("The last payment's account is proposed. Check that it is the customer's.")
    )


class AskRefund(_RefundForm):
    title, queryset, form_class = _("Refund by transfer"), CONTRACTS, AskForm

    def get_initial(self) -> dict[str, Any]:
        return {
            "amount": refundable([self.object.pk])[self.object.pk],
            "account": refunds.last_payers_account(self.object),
        }

    def perform(self, form: AskForm) -> None:
        refunds.ask_refund(contract=self.object, **form.cleaned_data, user=self.user, confirmed=self.confirmed)


class CancelRefund(_RefundForm, ActionPage):
    title, model, intro = _("Cancel the refund"), Refund, _("The overpayment will go to the next payments.")

    def perform(self, form: forms.Form) -> None:
        refunds.cancel_refund(refund=self.object, confirmed=self.confirmed)


class OrderForm(forms.Form):
    seller = SellerField(selectors.sellers(), label=_("Seller"), empty_label=None)
    file_format = forms.ChoiceField(label=_("Format"), choices=[("pain", "pain.001 (XML)"), ("elixir", "Elixir-O")])


class OrderTransfers(_RefundForm):
    title, form_class, success_message = (
        _("Make a transfer file"),
        OrderForm,
        _("The file is ready beside its refunds."),
    )
    intro = _("It takes all the seller's approved refunds. Each is closed by its transfer on a later statement.")

    def perform(self, form: OrderForm) -> None:
        refunds.order_transfers(**form.cleaned_data, now=timezone.now(), user=self.user)


class OrderFile(Page):
    role = Role.CLERK
    # Once the bank has paid from it, or a refund in it is cancelled, loading it again would pay wrongly.
    queryset = RefundOrder.objects.exclude(refunds__state__in=[Refund.State.PAID, Refund.State.CANCELLED])

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return download(bytes(self.object.content), self.object.file_name)
