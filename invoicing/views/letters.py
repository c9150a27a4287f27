"""The notice of a rise, and the wording of letters."""

from typing import Any

from django import forms
from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.http import Http404, HttpRequest
from django.utils.translation import gettext_lazy as _

from gasbilling.common.batches import batches
from gasbilling.common.ui.downloads import download
from gasbilling.common.ui.editing import ActionPage, FormPage
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.roles import Role
from invoicing.documents import wording
from invoicing.models import Note
from invoicing.printing.merging import merge_pdfs
from invoicing.printing.notes import note_pdf
from invoicing.runs import rises
from invoicing.runs.tasks import notify_of_rise
from tariffs.models import Tariff

_LETTERS_A_FILE = 100


class Rise(ActionPage):
    title, template_name, queryset = (
        _("Notice of a rise"),
        "invoicing/rise.html",
        Tariff.objects.filter(status="active"),
    )
    intro = _("Each customer whose prices rise must be told within one billing period.")
    submit_label, success_message = _("Issue the notices"), _("The notices are being issued.")

    def get_breadcrumbs(self) -> list[Link]:
        return [link(_("Tariffs"), "tariffs:list"), Link(self.object, self.object.get_absolute_url())]

    def _on_paper(self) -> QuerySet[Note]:
        notes = Note.objects.filter(rise__tariff=self.object).order_by("pk")
        return notes.filter(contract__customer__email_consent=False) if settings.EMAIL_CONFIGURED else notes

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if not (part := request.GET.get("export", "")[:6]).isdecimal():
            return super().get(request, *args, **kwargs)
        if not (notes := self._on_paper()[int(part) * _LETTERS_A_FILE :][:_LETTERS_A_FILE]):
            raise Http404
        return download(merge_pdfs(map(note_pdf, notes), duplex=True), f"zmiana-cen-{int(part) + 1}.pdf")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        waiting = rises.not_told(self.object)
        return super().get_context_data(
            waiting=waiting.count(),
            sample=next(iter(rises.drafts(self.object, list(waiting.values_list("pk", flat=True)[:20]))), None),
            issued=Note.objects.filter(rise__tariff=self.object).count(),
            parts=range(-(-self._on_paper().count() // _LETTERS_A_FILE)),
            **kwargs,
        )

    def perform(self, form: forms.Form) -> str:
        chunks = list(batches(rises.not_told(self.object).values_list("pk", flat=True), rises.CHUNK))
        transaction.on_commit(lambda: [notify_of_rise.enqueue(self.object.pk, ids, self.user.pk) for ids in chunks])
        return self.request.path


class WordingForm(forms.Form):
    text = forms.CharField(label=_("Text"), widget=forms.Textarea({"rows": 12}), required=False, max_length=5000)


class EditWording(FormPage):
    role, title, form_class = Role.ADMINISTRATOR, _("Wording of letters"), WordingForm
    template_name = "invoicing/wording.html"
    intro = _(
        "An empty line starts a paragraph. An empty text brings back the usual one. Issued letters do not change."
    )

    @property
    def letter(self) -> str:
        return chosen if (chosen := self.request.GET.get("letter", "")) in wording.USUAL else "reminder"

    def get_initial(self) -> dict[str, Any]:
        return {"text": wording.text_of(self.letter)}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        usual = wording.USUAL[self.letter]
        preview = wording.paragraphs(kwargs.pop("text", "") or wording.text_of(self.letter), usual.sample)
        return super().get_context_data(letters=wording.USUAL, usual=usual, preview=preview, **kwargs)

    def perform(self, form: WordingForm) -> Any:
        if "preview" in self.request.POST:
            return self._show(text=wording.checked(self.letter, form.cleaned_data["text"]))
        wording.save_wording(letter=self.letter, **form.cleaned_data, user=self.user)
        return self.request.get_full_path()
