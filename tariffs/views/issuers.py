"""Sellers and operators."""

from base64 import b64encode
from contextlib import suppress
from typing import Any

import django_tables2 as tables
from django import forms
from django.db.models import Count
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext_lazy as _

from gasbilling.common import storage
from gasbilling.common.identifiers import spaced_account
from gasbilling.common.ui import columns, fields
from gasbilling.common.ui.editing import ActionPage, FormPage
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role
from tariffs import versions
from tariffs.content import editable_keys
from tariffs.models import Issuer, IssuerAccount
from tariffs.presentation import field_label, value_text
from tariffs.services import logos
from tariffs.services.issuers import add_account, remove_account, save_issuer
from tariffs.ui.pages import AdministratorPage
from tariffs.views.tariffs import TariffTable

_FIRM = ["name", "code", "nip", "street", "postcode", "city", "email", "phone"]
_OPTIONAL = [
    (_("Own numbering"), ["number_format", "first_number", "first_number_year"]),
    (_("Company's footer"), ["registry_court", "krs", "share_capital", "paid_capital"]),
    (_("Sole trader (for JPK)"), ["owner_first_name", "owner_last_name", "owner_birth_date"]),
    (_("Message on invoices"), ["message", "message_from", "message_to"]),
]
_OPTIONAL_KEYS = [key for _title, keys in _OPTIONAL for key in keys]
_INVOICING = [key for key in editable_keys(Issuer) if key not in _FIRM + _OPTIONAL_KEYS]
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
        facts["first_number_year"] = str(issuer.first_number_year)
        facts = {key: text for key, text in facts.items() if key not in _OPTIONAL_KEYS or getattr(issuer, key)}
        tariffs = versions.with_standing(issuer.tariffs.all(), today=self.today)
        return super().get_context_data(
            firm=[(field_label(Issuer, key), text) for key, text in facts.items() if key in _FIRM],
            invoicing=[(field_label(Issuer, key), text) for key, text in facts.items() if key not in _FIRM],
            tariffs=TariffTable(list(tariffs[:_SHOWN_TARIFFS]), exclude=["issuer"]),
            logo=self._logo(),
            **kwargs,
        )

    def _logo(self) -> str:
        with suppress(storage.DamagedFile):
            return b64encode(storage.read(self.object.logo)).decode() if self.object.logo else ""
        return ""


class IssuerForm(fields.ModelForm):
    fieldsets = [(_("Firm"), _FIRM), (_("Invoicing (sellers only)"), _INVOICING), *_OPTIONAL]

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


class LogoForm(forms.Form):
    logo = forms.FileField(label=_("Logo"), help_text=_("PNG or JPEG, up to 2 MB. Issued documents stay as they are."))


class SetLogo(AdministratorPage, FormPage):
    title, model, form_class = _("Logo"), Issuer, LogoForm

    def perform(self, form: forms.Form) -> None:
        content = form.cleaned_data["logo"].read(logos.MAX_BYTES + 1)
        logos.set_logo(issuer=self.object, content=content, user=self.request.user)


class RemoveLogo(AdministratorPage, ActionPage):
    title, model, intro = _("Logo"), Issuer, _("Take the logo off new documents?")

    def perform(self, form: forms.Form) -> None:
        logos.set_logo(issuer=self.object, content=None, user=self.request.user)


class AccountForm(forms.Form):
    bank_account = fields.AccountField(label=_("Bank account"))
    kind = forms.ChoiceField(label=_("Kind"), choices=IssuerAccount.Kind.choices)
    name = forms.CharField(label=_("Description"), max_length=100, required=False)


class AddAccount(AdministratorPage, FormPage):
    title, model, form_class = _("Another bank account"), Issuer, AccountForm
    intro = _("Its statements can be loaded, and transfers between the firm's own accounts are nobody's payment.")

    def perform(self, form: forms.Form) -> None:
        add_account(issuer=self.object, **form.cleaned_data, user=self.request.user)


class RemoveAccount(AdministratorPage, ActionPage):
    model, submit_label, submit_style = IssuerAccount, _("Delete"), "danger"
    intro = _("Statements already loaded stay. New ones of this account will not be recognised.")

    def get_cancel_url(self) -> str:
        return self.object.issuer.get_absolute_url()

    def perform(self, form: forms.Form) -> Issuer:
        remove_account(account=self.object, user=self.request.user)
        return self.object.issuer
