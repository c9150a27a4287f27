"""For administrators: each seller's connection, and announced outages."""

from functools import cached_property
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.decorators import method_decorator
from django.utils.translation import gettext_lazy as _
from django.views.decorators.debug import sensitive_post_parameters

from gasbilling.common.errors import Refusal
from gasbilling.common.periods import month_start
from gasbilling.common.ui.editing import ActionPage, FormPage
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role
from gasbilling.common.ui.submissions import version_of
from invoicing.ksef import connections, deadlines, queueing, selectors, tasks
from invoicing.ksef.credentials import certificate_facts
from invoicing.ksef.models import Connection, Outage
from invoicing.ksef.views.forms import BacklogForm, ConnectionForm, OutageForm
from tariffs.models import Issuer


class Settings(Page):
    role = Role.ADMINISTRATOR
    title = _("KSeF settings")
    template_name = "ksef/settings.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(
            connections=[connections.connection_of(seller) for seller in Issuer.objects.all()],
            lacking=selectors.sellers_lacking_ksef(),
            outages=Outage.objects.order_by("-first_day")[:50],
        )


class SellerPage(Page):
    role: Role | None = Role.ADMINISTRATOR
    model = Issuer

    @cached_property
    def connection(self) -> Connection:
        return connections.connection_of(self.object)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        pems = {"login": self.connection.login_certificate, "offline": self.connection.offline_certificate}
        certificates = {purpose: certificate_facts(pem) for purpose, pem in pems.items() if pem}
        return super().get_context_data(connection=self.connection, certificates=certificates, **kwargs)


class SellerPanel(SellerPage):
    role = Role.READER
    template_name = "ksef/seller_panel.html"


class ConnectionPage(SellerPage):
    template_name = "ksef/connection.html"

    def get_title(self) -> str:
        return str(self.connection)


class SellerForm(SellerPage, FormPage):
    def get_success_url(self) -> str:
        return reverse("ksef-connection", args=[self.object.pk])

    get_cancel_url = get_success_url

    def get_breadcrumbs(self) -> list[Link]:
        return [link(Settings.title, "ksef-settings"), link(self.object, "ksef-connection", self.object.pk)]


@method_decorator(sensitive_post_parameters(), name="dispatch")
class EditConnection(SellerForm):
    title = _("Connection to KSeF")
    intro = _(
        "Credentials are stored encrypted and never shown. Empty fields keep them; another environment needs new ones."
    )
    form_class = ConnectionForm
    template_name = "ksef/connection_form.html"

    def get_initial(self) -> dict[str, Any]:
        return {name: getattr(self.connection, name) for name in ("environment", "login_method", "send_consumers")}

    def get_version(self) -> str:
        return version_of(self.connection)

    def perform(self, form: ConnectionForm) -> None:
        connections.save_connection(
            seller=self.object,
            **{name: form.cleaned_data[name] for name in ("environment", "login_method", "send_consumers", "token")},
            login_pair=form.key_pair("login"),
            offline_pair=form.key_pair("offline"),
            today=self.today,
            user=self.request.user,  # type: ignore[arg-type]
            confirmed=self.confirmed,
        )
        tasks.wake_after_commit(self.object.pk)


class TestConnection(SellerPage):
    """Not a FormPage, whose transaction would hold SQLite's write lock while the network answers."""

    http_method_names = ["post"]

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        try:
            connections.check_connection(seller=self.object)
        except Refusal as refusal:
            messages.error(request, str(refusal))
        else:
            messages.success(request, _("The connection works: KSeF accepted the login. No invoice was sent."))
        return redirect("ksef-connection", self.object.pk)


class SendBacklog(SellerForm):
    title = _("Send earlier invoices")
    intro = _("Sends the invoices of buyers with a NIP that were issued while KSeF was off.")
    form_class = BacklogForm
    submit_label = _("Send to KSeF")
    success_message = _("Queued for sending to KSeF.")

    def get_initial(self) -> dict[str, Any]:
        return {"since": month_start(self.today)}

    def perform(self, form: BacklogForm) -> str:
        days = {name: day for name, day in form.cleaned_data.items() if day}
        queueing.queue_backlog(seller_id=self.object.pk, **days, confirmed=self.confirmed)
        return "ksef-list"


class EditOutage(FormPage):
    role = Role.ADMINISTRATOR
    title = _("Announced outage of KSeF")
    intro = _(
        "Record only what the Ministry has announced. It moves deadlines, and a failure changes the marker in JPK."
    )
    model, form_class, success_url = Outage, OutageForm, "ksef-settings"

    def perform(self, form: OutageForm) -> None:
        deadlines.save_outage(outage=form.instance)


class DeleteOutage(ActionPage):
    role = Role.ADMINISTRATOR
    title = _("Announced outage of KSeF")
    intro = _("Delete this outage? The deadlines that it moved go back.")
    model, success_url, submit_style = Outage, "ksef-settings", "danger"

    def perform(self, form: Any) -> None:
        deadlines.delete_outage(outage=self.object)
