from typing import Any

import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.utils.html import escape
from django.utils.translation import gettext_lazy as _

from customers.agreements import series, services
from customers.agreements.models import Agreement
from customers.models import Contract
from customers.ui.pages import ChangePage
from gasbilling.common.ui import columns, fields
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from gasbilling.common.ui.pages import Page, Tile
from gasbilling.common.ui.roles import Role


class AgreementForm(fields.ModelForm):
    fieldsets = [
        ("", ["valid_from", "valid_to", "supply"]),
        (_("Price without excise"), ["price", "index", "margin", "plain_mean"]),
    ]

    class Meta:
        model = Agreement
        fields = ["valid_from", "valid_to", "supply", *services.FIGURES]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        points = self.instance.contract.supplies.filter(voided_on=None).select_related("point")
        self.fields["supply"] = forms.ModelChoiceField(
            points, label=_("Metering point"), required=False, empty_label=_("all points")
        )
        self.fields["index"].help_text = f"{self.fields['index'].help_text} {escape(', '.join(series.names()[:20]))}"


class AddAgreement(ChangePage):
    title, model, form_class = _("Price agreement"), Contract, AgreementForm
    intro = _("On its days it replaces the tariff's gas price. A household never pays more than the tariff.")

    def get_form_kwargs(self) -> dict[str, Any]:
        return {"instance": Agreement(contract_id=self.get_subject().pk)} | super().get_form_kwargs()

    def perform(self, form: AgreementForm) -> str | None:
        return self.correction_url(services.save_agreement(agreement=form.instance, **self.author))


class EditAgreement(AddAgreement):
    model: Any = Agreement

    def get_subject(self) -> Contract:
        return self.object.contract

    def get_actions(self) -> list[Link]:
        return [link(_("Delete"), "agreement-delete", self.object.pk, style="danger")]


class DeleteAgreement(ChangePage):
    title, model, submit_label, submit_style = _("Delete the agreement"), Agreement, _("Delete"), "danger"
    intro = _("Only for one entered by mistake. To end an agreement, give it a last day.")

    def get_subject(self) -> Contract:
        return self.object.contract

    def perform(self, form: forms.Form) -> str | None:
        return self.correction_url(services.delete_agreement(agreement=self.object, **self.author))


class ContractAgreements(Page):
    role, model, template_name = Role.READER, Contract, "agreements/panel.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(agreements=self.object.agreements.select_related("supply__point"), **kwargs)


class AgreementTable(tables.Table):
    contract = tables.Column(_("Contract"), linkify=True, orderable=False)
    customer = tables.Column(_("Customer"), accessor="contract__customer", orderable=False)
    terms = tables.Column(_("Price"), accessor="pk", orderable=False)
    valid_from = columns.DateColumn(_("From"))
    valid_to = columns.DateColumn(_("To"))

    def render_terms(self, record: Agreement) -> str:
        return str(record)


class AgreementList(ListPage):
    title, table_class = _("Agreed prices"), AgreementTable
    empty_text = _("There are none. Enter an agreement on its contract's page, or import them.")

    def get_queryset(self) -> QuerySet[Agreement]:
        listed = services.ending(self.today) if "ending" in self.request.GET else Agreement.objects.all()
        return listed.select_related("contract__customer")

    def get_actions(self) -> list[Link]:
        return [link(_("Price series"), "series-list"), link(_("Import agreed prices"), "import-prices")]


class EndingTile(Tile):
    title, url_name, tone, hide_when_zero = _("Agreements ending"), "agreement-list", "warning", True
    hint = _("Within 60 days, with none to follow")

    def count(self) -> int:
        return services.ending(self.today).count()

    def get_url(self) -> str:
        return f"{super().get_url()}?ending=1"
