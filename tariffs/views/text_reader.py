"""Reading a tariff from its text, in two steps: give the text, then confirm what was read."""

from dataclasses import asdict
from functools import cached_property
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from gasbilling.common import storage
from gasbilling.common.decoding import decode_text
from gasbilling.common.errors import Refusal
from gasbilling.common.models import StoredFile
from gasbilling.common.ui.editing import FormPage
from gasbilling.common.ui.links import Link, link
from tariffs.models import Tariff
from tariffs.proposal import Proposal, linked
from tariffs.services import editing
from tariffs.text_reader import pdf, read_pdf, read_text
from tariffs.ui.pages import AdministratorPage
from tariffs.views.editor import NewTariff
from tariffs.views.editor_form import TariffEditor

_SESSION_KEY = "tariff_proposal"


class SourceForm(forms.Form):
    file = forms.FileField(
        label=_("A PDF with a text layer, or a text file"),
        required=False,
        widget=forms.FileInput({"accept": ".pdf,.txt,.md"}),
        help_text=_("Up to 30 MB and 200 pages."),
    )
    text = forms.CharField(label=_("Or paste the text"), required=False, strip=False, widget=forms.Textarea)

    def clean(self) -> dict[str, Any]:
        if not self.errors and bool(self.cleaned_data["file"]) == bool(self.cleaned_data["text"].strip()):
            raise forms.ValidationError(_("Either choose a file or paste the text."))
        return self.cleaned_data


class ReadText(AdministratorPage, FormPage):
    title, form_class, submit_label = _("Read a tariff from its text"), SourceForm, _("Read")
    intro = _("You will see each value beside the line that it came from, and confirm it. Nothing is activated.")

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        # Not through `perform`, whose transaction would lock SQLite while a long PDF is read.
        self.form = self.get_form()
        if not self.form.is_valid():
            return self._show()
        try:
            request.session[_SESSION_KEY] = asdict(_propose(self.form))
        except Refusal as refusal:
            return self._show(refusal=str(refusal))
        return redirect("tariffs:confirm_reading")


def _propose(form: SourceForm) -> Proposal:
    upload = form.cleaned_data["file"]
    if not upload:
        return Proposal.of(read_text(form.cleaned_data["text"]))
    if upload.size > pdf.MAX_BYTES:
        raise Refusal(_("The file is larger than %(limit)d MB.") % {"limit": pdf.MAX_BYTES // 1024**2})
    content = upload.read()
    if not pdf.is_pdf(content):
        return Proposal.of(read_text(decode_text(content)))
    proposal = Proposal.of(read_pdf(content))
    proposal.pdf_key = editing.store_decision(content).key
    return proposal


class ConfirmReading(NewTariff):
    title = _("Confirm what was read")
    intro = _("Check each value against its source line, and fill in what is empty.")

    @cached_property
    def proposal(self) -> Proposal:
        return Proposal(**self.request.session[_SESSION_KEY])

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if _SESSION_KEY not in request.session:
            return redirect("tariffs:read")
        return super().dispatch(request, *args, **kwargs)

    def get_breadcrumbs(self) -> list[Link]:
        return [link(_("Tariffs"), "tariffs:list"), link(_("Read from text"), "tariffs:read")]

    def get_version(self) -> str:
        """A text read in another tab since would put its sources and its PDF with these values."""
        return self.proposal.token

    def get_form(self) -> TariffEditor:
        proposal = self.proposal
        issuer = proposal.issuer or self.request.GET.get("issuer")
        editor = TariffEditor(self.data, proposal.content(), choose_issuer=True, issuer=issuer)
        for key, source in (proposal.setting_sources | {"issuer": proposal.issuer_source}).items():
            editor.show_source(key, linked(source))
        for row, prices, terms in zip(editor.groups, proposal.price_sources, proposal.term_sources, strict=False):
            row.sources, row.term_sources = list(map(linked, prices)), list(map(linked, terms))
        for row, sources in zip(editor.amounts, proposal.amount_sources, strict=False):
            row.sources = list(map(linked, sources))
        return editor

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(unread=self.proposal.unread, source=self.proposal.source.splitlines(), **kwargs)

    def perform(self, form: TariffEditor) -> Tariff:
        draft = super().perform(form)
        if stored := StoredFile.objects.filter(key=self.proposal.pdf_key).first():
            editing.attach_decision(tariff=draft, pdf=storage.read(stored), user=self.request.user)
        return draft
