"""Tariff files in and out, the shipped tariffs, and the URE decision's PDF."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from gasbilling.common import storage
from gasbilling.common.ui.downloads import download
from gasbilling.common.ui.editing import FormPage
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role
from tariffs import published
from tariffs.files import parsing
from tariffs.files.export import export_tariff, file_stem
from tariffs.models import Issuer, Tariff
from tariffs.services import editing
from tariffs.services.importing import import_tariffs
from tariffs.ui.pages import AdministratorPage, TariffAction


class _IssuerChoice(forms.Form):
    issuer = forms.ModelChoiceField(
        Issuer.objects.all(),
        required=False,
        label=_("Load it for"),
        empty_label=_("the firm that the file names"),
        help_text=_("A firm that is not on record yet is created."),
    )


class ImportForm(_IssuerChoice):
    field_order = ["file"]
    file = forms.FileField(label=_("Tariff file (TOML)"), widget=forms.FileInput({"accept": ".toml,.txt"}))


class PublishedForm(_IssuerChoice):
    field_order = ["name"]
    name = forms.ChoiceField(label=_("Tariff"), widget=forms.RadioSelect, choices=lambda: _published_choices())


def _published_choices() -> list[tuple[str, str]]:
    files = {name: parsing.parse_tariff_file(published.file(name)[1]) for name in published.names()}
    return [(name, f"{file.issuer['name']}: {file.content.settings['name']}") for name, file in files.items()]


class ImportFile(AdministratorPage, FormPage):
    title, form_class = _("Import a tariff file"), ImportForm
    intro = _("The tariff is loaded as a draft, for you to review and activate.")
    submit_label, success_message = _("Load"), ""

    def chosen_file(self, form: forms.Form) -> tuple[str, bytes]:
        upload = form.cleaned_data["file"]
        return upload.name, upload.read(parsing.MAX_BYTES + 1)

    def perform(self, form: forms.Form) -> Tariff:
        (result,) = import_tariffs(
            files=[self.chosen_file(form)], issuer=form.cleaned_data["issuer"], today=self.today, user=self.request.user
        )
        if result.is_new:
            messages.success(self.request, _("The draft is saved. Nothing is billed from it until you activate it."))
        else:
            messages.info(self.request, _("This tariff is already on record, so nothing was added."))
        if result.issuer_notice:
            messages.warning(self.request, result.issuer_notice)
        return result.tariff


class LoadPublished(ImportFile):
    title, form_class = _("Load a published tariff"), PublishedForm  # type: ignore[assignment]
    intro = _(
        "These tariffs ship with the product and load as drafts. Their prices and rules are the published ones. "
        "The firms' NIPs, addresses and accounts are placeholders, and so are dates that the texts do not give."
    )

    def chosen_file(self, form: forms.Form) -> tuple[str, bytes]:
        return published.file(form.cleaned_data["name"])


class Export(Page):
    role, model = Role.READER, Tariff

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        content = export_tariff(self.object).encode()
        return download(content, f"{file_stem(self.object)}.toml", content_type="application/toml")


class DecisionForm(forms.Form):
    file = forms.FileField(label=_("The decision (PDF)"), widget=forms.FileInput({"accept": ".pdf"}))


class AttachDecision(TariffAction):
    title, form_class = _("Attach the URE decision"), DecisionForm
    submit_label, success_message = _("Attach"), _("Saved.")

    def perform(self, form: forms.Form) -> Tariff:
        pdf = form.cleaned_data["file"].read(editing.MAX_DECISION_BYTES + 1)
        return editing.attach_decision(tariff=self.object, pdf=pdf, user=self.request.user)


class Decision(Page):
    role, model = Role.READER, Tariff

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if self.object.decision_file is None:
            raise Http404
        try:
            pdf = storage.read(self.object.decision_file)
        except storage.DamagedFile as damage:
            messages.error(request, str(damage))
            return redirect(self.object)
        return download(pdf, f"{file_stem(self.object)}.pdf", inline=True)
