"""Sellers and operators."""

from typing import Any

import django_tables2 as tables
from django import forms
from django.db.models import Count
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext_lazy as _

from gasbilling.common.identifiers import spaced_account
from gasbilling.common.ui import columns, fields
from gasbilling.common.ui.editing import FormPage
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role
from tariffs import versions
from tariffs.content import editable_keys
from tariffs.models import Issuer
from tariffs.presentation import field_label, value_text
from tariffs.services.issuers import save_issuer
from tariffs.ui.pages import AdministratorPage
from tariffs.views.tariffs import TariffTable

_FIRM = ["name", "code", "nip", "street", "postcode", "city", "email", "phone"]
_SHOWN_TARIFFS = 20


class IssuerTable(tables.Table):
    name = tables.Column(_("Name"), linkify=True)
    code = tables.Column(_("Code"))
    nip = tables.Column(_("NIP"))
    city = tables.Column(_("Town"))
    tariff_count = columns.NumberColumn(_("Tariffs"))


class IssuerList(ListPage):
    title, table_class = _("Sellers and operators"), IssuerTable
    empty_text = _("Enter your own firm first, then the network operators whose tariffs you bill.")
    queryset = Issuer.objects.annotate(tariff_count=Count("tariffs")).order_by("name")

    def get_actions(self) -> list[Link]:
        return [link(_("New seller or operator"), "tariffs:issuer_create", style="primary")]


class IssuerPage(Page):
    role, model, template_name = Role.READER, Issuer, "tariffs/issuer.html"

    def get_actions(self) -> list[Link]:
        latest = versions.latest_tariff(self.object.pk)
        return [
            *([link(_("Copy the last tariff"), "tariffs:copy", latest.pk)] if latest else []),
            link(_("New tariff"), "tariffs:create", query={"issuer": self.object.pk}),
            link(_("Edit"), "tariffs:issuer_edit", self.object.pk, style="primary"),
        ]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        issuer = self.object
        facts = {key: value_text(Issuer, key, getattr(issuer, key)) for key in editable_keys(Issuer) if key != "name"}
        facts["bank_account"] = spaced_account(issuer.bank_account) or "—"
        tariffs = versions.with_standing(issuer.tariffs.all(), today=self.today)
        return super().get_context_data(
            firm=[(field_label(Issuer, key), text) for key, text in facts.items() if key in _FIRM],
            invoicing=[(field_label(Issuer, key), text) for key, text in facts.items() if key not in _FIRM],
            tariffs=TariffTable(list(tariffs[:_SHOWN_TARIFFS]), exclude=["issuer"]),
            **kwargs,
        )


class IssuerForm(fields.ModelForm):
    fieldsets = [(_("Firm"), _FIRM), (_("Invoicing (sellers only)"), list(editable_keys(Issuer)))]

    class Meta:
        model = Issuer
        fields = editable_keys(Issuer)
        help_texts = {"code": _("A short name for files and commands, such as psg: letters, digits and dashes.")}


class EditIssuer(AdministratorPage, FormPage):
    model, form_class = Issuer, IssuerForm

    def get_title(self) -> Any:
        return self.object or _("New seller or operator")

    def perform(self, form: forms.Form) -> Issuer | str:
        issuer = save_issuer(
            issuer=self.object, values=form.cleaned_data, user=self.request.user, confirmed=self.confirmed
        )
        back = self.request.GET.get("next", "")
        is_local = back.startswith("/") and url_has_allowed_host_and_scheme(back, allowed_hosts=None)
        return back if is_local else issuer
