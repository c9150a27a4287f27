"""The list of e-mails, the panels on an invoice and on a run, and their actions."""

from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.conf import settings
from django.contrib import messages
from django.db.models import Count, QuerySet
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from customers.models import Contract
from gasbilling.common.ui import columns, filters
from gasbilling.common.ui.columns import UNBROKEN
from gasbilling.common.ui.editing import ActionPage, FormPage
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from gasbilling.common.ui.pages import Page, Tile
from gasbilling.common.ui.roles import Role
from invoicing.delivery import services
from invoicing.delivery.models import Delivery
from invoicing.delivery.sending import address_of
from invoicing.models import Invoice, Run
from invoicing.ui.selection import SelectionForm

State = Delivery.State
TONES = {State.SENT: "success", State.FAILED: "danger", State.UNKNOWN: "warning", State.PAPER: "neutral"}
ATTENTION = "attention"


class _AboutEmail(Page):
    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(configured=settings.EMAIL_CONFIGURED, **kwargs)


class DeliveryTable(tables.Table):
    invoice = tables.Column(_("Invoice"), linkify=True, order_by="pk", attrs=UNBROKEN)
    buyer = tables.Column(_("Buyer"), accessor="invoice__buyer_name", orderable=False)
    address = tables.Column(_("E-mail"), orderable=False)
    state = tables.Column(_("Status"))
    changed_at = columns.DateColumn(_("Last change"), orderable=False)
    error = tables.Column(_("Mail server's answer"), orderable=False)

    def render_state(self, record: Delivery) -> str:
        state = record.shown_state
        return format_html('<span class="badge tone-{}">{}</span>', TONES.get(state, "info"), state.label)


class DeliveryFilter(filters.FilterSet):
    state = django_filters.ChoiceFilter(
        choices=[(ATTENTION, _("needs a decision")), *State.choices], method="by_state", label=_("Status")
    )
    contract = filters.PickerFilter(
        "invoice__contract", queryset=Contract.objects.all(), url_name="customers:contract_pick", label=_("Contract")
    )

    def by_state(self, records: Any, name: str, state: str) -> QuerySet[Delivery]:
        if state == ATTENTION:
            return records.needing_attention()
        return records.in_doubt() if state == State.UNKNOWN else records.filter(state=state)


class DeliveryList(_AboutEmail, ListPage):
    title, template_name = _("Invoices by e-mail"), "delivery/list.html"
    empty_text = _("Nothing has been sent yet. Invoices go by e-mail to the customers who agreed to it.")
    queryset = Delivery.objects.select_related("invoice").defer("invoice__content").order_by("-pk")
    table_class, filterset_class = DeliveryTable, DeliveryFilter

    def get_actions(self) -> list[Link]:
        if not settings.EMAIL_CONFIGURED:
            return [link(_("New print batch"), "print-batch-create")]
        return [
            link(_("Letters by e-mail"), "letter-list"),
            link(_("Try the unsent ones now"), "delivery-retry"),
            link(_("Send earlier invoices"), "delivery-queue"),
        ]


class AttentionTile(Tile):
    title, tone, hide_when_zero = _("E-mails not sent"), "danger", True

    def count(self) -> int:
        return Delivery.objects.needing_attention().count()

    def get_url(self) -> str:
        return reverse("delivery-list", query={"state": ATTENTION})


class InvoicePanel(_AboutEmail):
    role, template_name = Role.READER, "delivery/invoice_panel.html"
    queryset = Invoice.objects.select_related("contract__customer")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        delivery = Delivery.objects.filter(pk=self.object.pk).first()
        tone = delivery and TONES.get(delivery.shown_state, "info")
        return super().get_context_data(delivery=delivery, tone=tone, address=address_of(self.object.contract.customer))


class RunPanel(_AboutEmail):
    role, model, template_name = Role.READER, Run, "delivery/run_panel.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        # Only ids are read, so that a large run is counted from indexes alone.
        ids = Invoice.objects.filter(run=self.object).values("pk")
        counts = dict(Delivery.objects.filter(pk__in=ids).values_list("state").annotate(Count("pk")))
        states = [(state, TONES.get(state, "info"), counts[state]) for state in State if state in counts]
        return super().get_context_data(
            states=[each for each in states if each[0] != State.PAPER],
            paper=ids.count() - sum(counts.values()) + counts.get(State.PAPER, 0),
            busy=settings.EMAIL_CONFIGURED and bool(counts.keys() & {State.QUEUED, State.SENDING}),
        )


class QueueUnsent(FormPage):
    title, form_class = _("Send earlier invoices"), SelectionForm
    intro = _(
        "New invoices go by themselves. This sends those issued before the customer's consent or the mail server."
    )
    submit_label, success_message, success_url = _("Send by e-mail"), None, "delivery-list"

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"query": self.request.GET, "today": self.today}

    def perform(self, form: SelectionForm) -> None:
        count = services.queue_unsent(invoices=form.invoices(), user=self.user)
        messages.success(self.request, _("Invoices queued for sending: %(count)s.") % {"count": count})


class RetryAll(ActionPage):
    title, submit_label = _("Try the unsent ones now"), _("Send by e-mail")
    intro = _("It takes the invoices that wait or could not be sent, but none that may already have arrived.")
    success_message, success_url = None, "delivery-list"

    def perform(self, form: forms.Form) -> None:
        count = services.retry_all(user=self.user)
        messages.success(self.request, _("Invoices queued for sending: %(count)s.") % {"count": count})


class _InvoiceAction(ActionPage):
    model = Invoice

    def get_breadcrumbs(self) -> list[Link]:
        return [link(_("Invoices"), "invoice-list"), link(self.object, "invoice-detail", self.object.pk)]


class SendInvoice(_InvoiceAction):
    title = submit_label = _("Send by e-mail")
    intro = _("The invoice goes to the customer's present e-mail address.")
    success_message = _("The invoice has been queued for sending.")

    def perform(self, form: forms.Form) -> None:
        services.send_invoice(invoice=self.object, user=self.user, confirmed=self.confirmed)


class LeaveToPaper(_InvoiceAction):
    title = submit_label = _("Print it instead")
    success_message = _("The invoice will not be e-mailed. A print batch for its day of issue will include it.")

    def perform(self, form: forms.Form) -> None:
        services.leave_to_paper(invoice=self.object, user=self.user)
