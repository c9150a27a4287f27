"""VAT rates, price caps and excise rates. One set of pages serves the three."""

from typing import Any

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from gasbilling.common.ui import fields
from gasbilling.common.ui.editing import ActionPage, FormPage
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role
from tariffs.content import editable_keys
from tariffs.models import ExciseRate, PriceCap, VatRate
from tariffs.services.statutory import delete_rate, save_rate
from tariffs.ui.pages import AdministratorPage, point_to_corrections

KINDS: dict[str, Any] = {"vat": VatRate, "cap": PriceCap, "excise": ExciseRate}


class StatutoryRates(Page):
    role, title, template_name = Role.READER, _("VAT, price caps and excise"), "tariffs/statutory.html"
    intro = _("Each day of supply is billed at the rates of that day. When the law changes, add a new entry.")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        context = {kind: model.objects.all() for kind, model in KINDS.items()}
        for kind in ("vat", "excise"):
            context[f"current_{kind}"] = context[kind].filter(valid_from__lte=self.today).first()
        return super().get_context_data(**context, **kwargs)


class RatePage(AdministratorPage):
    """The URL gives `kind` and `model`."""

    kind = ""

    def get_title(self) -> Any:
        return capfirst(self.model._meta.verbose_name)


class EditRate(RatePage, FormPage):
    template_name = "tariffs/record_form.html"

    @property
    def form_class(self) -> Any:
        return forms.modelform_factory(
            self.model, fields.ModelForm, editable_keys(self.model), formfield_callback=fields.polish_formfield
        )

    def get_actions(self) -> list[Link]:
        return [link(_("Delete"), f"tariffs:{self.kind}_delete", self.object.pk, style="danger")] if self.object else []

    def perform(self, form: forms.Form) -> str:
        rate = self.object or self.model()
        save_rate(
            rate=rate, values=form.cleaned_data, today=self.today, user=self.request.user, confirmed=self.confirmed
        )
        if self.confirmed:
            point_to_corrections(self.request)
        return "tariffs:statutory"


class DeleteRate(RatePage, ActionPage):
    submit_label, submit_style = _("Delete"), "danger"
    intro = _("Delete only an entry that was made by mistake. A change in the law is a new entry.")

    def perform(self, form: Any) -> str:
        delete_rate(rate=self.object, today=self.today, user=self.request.user, confirmed=self.confirmed)
        if self.confirmed:
            point_to_corrections(self.request)
        return "tariffs:statutory"
