"""One invoice in KSeF: its panel, its files, and the ways out of a rejection."""

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from gasbilling.common import storage
from gasbilling.common.errors import Refusal
from gasbilling.common.ui.downloads import download
from gasbilling.common.ui.editing import ActionPage
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role
from invoicing.ksef import lookups, queueing
from invoicing.ksef.deadlines import deadline
from invoicing.ksef.models import Connection, Filing, Outage
from invoicing.ksef.printing import can_sign
from invoicing.ksef.rejections import CAUSES
from invoicing.ksef.views.forms import WithdrawalForm
from invoicing.ksef.views.lists import TONES
from invoicing.ksef.xml_files import xml_file
from invoicing.models import Invoice


class InvoicePage(Page):
    role: Role | None = Role.READER
    queryset = Invoice.objects.select_related("registration", "filing")

    @property
    def filing(self) -> Filing | None:
        return getattr(self.object, "filing", None)


class InvoicePanel(InvoicePage):
    template_name = "ksef/invoice_panel.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        invoice, filing = self.object, self.filing
        return super().get_context_data(
            filing=filing,
            tone=filing and TONES[filing.state],
            cause=filing and CAUSES.get(filing.cause),
            deadline=deadline(invoice.issue_date, list(Outage.objects.all())) if filing and filing.is_pending else None,
            connection=(connection := Connection.objects.filter(pk=invoice.seller_id).first()),
            can_sign=connection and can_sign(connection, self.today),
        )


class FilingPage(InvoicePanel):
    template_name = "ksef/filing.html"

    def get_actions(self) -> list[Link]:
        return [link(_("Open the invoice"), "invoice-detail", self.object.pk)]


class Download(InvoicePage):
    def file(self) -> tuple[bytes, str]:
        raise NotImplementedError

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        try:
            content, suffix = self.file()
        except Refusal as refusal:
            messages.error(request, str(refusal))
            return redirect("ksef-filing", self.object.pk)
        return download(content, f"{self.object.number}{suffix}.xml", content_type="application/xml")


class XmlDownload(Download):
    def file(self) -> tuple[bytes, str]:
        file = xml_file(self.object)
        return file.read(), "-projekt" if file.draft else ""


class ReceiptDownload(Download):
    def file(self) -> tuple[bytes, str]:
        if not self.filing or not self.filing.receipt:
            raise Http404
        return storage.read(self.filing.receipt), "-UPO"


class InvoiceAction(ActionPage):
    model = Invoice
    submit_label: Any = _("Send to KSeF")
    success_message: Any = _("Queued for sending to KSeF.")

    @property
    def user(self) -> Any:
        return self.request.user

    def get_breadcrumbs(self) -> list[Link]:
        return [link("KSeF", "ksef-list"), link(self.object, "ksef-filing", self.object.pk)]

    def get_success_url(self) -> str:
        return reverse("ksef-filing", args=[self.object.pk])

    get_cancel_url = get_success_url


class Send(InvoiceAction):
    title = _("Send to KSeF")
    intro = _("The invoice goes together with its corrections. What KSeF has accepted cannot be taken back.")

    def perform(self, form: Any) -> None:
        queueing.queue_invoice(invoice=self.object)


class Resend(InvoiceAction):
    title = _("Send again")
    intro = _("The same file goes again. KSeF never registers one invoice twice.")

    def perform(self, form: Any) -> None:
        queueing.resend(invoice=self.object, user=self.user)


class Rewrite(InvoiceAction):
    title = _("Write the file again")
    intro = _(
        "A new file is written from the same invoice and sent. For an offline invoice it goes as a technical "
        "correction, so the code already printed keeps working."
    )

    def perform(self, form: Any) -> None:
        queueing.rewrite(invoice=self.object, user=self.user)


class Withdraw(InvoiceAction):
    title = submit_label = _("Withdraw from KSeF")
    intro = _(
        "The invoice and its corrections will never be sent. It stays on the account, "
        "so reverse it next and bill again under a new number."
    )
    form_class, submit_style = WithdrawalForm, "danger"
    success_message = _("Withdrawn from KSeF.")

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        # Before the form's transaction, which must not wait for the network.
        try:
            lookups.confirm_absence(self.object)
        except Refusal as refusal:
            self.form = self.get_form()
            return self._show(refusal=str(refusal))
        return super().post(request, *args, **kwargs)

    def perform(self, form: WithdrawalForm) -> None:
        queueing.withdraw(invoice=self.object, note=form.cleaned_data["note"], user=self.user)
