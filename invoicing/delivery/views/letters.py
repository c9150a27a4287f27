"""Letters other than invoices that go by e-mail."""

from typing import Any

import django_tables2 as tables
from django import forms
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from gasbilling.common.ui.downloads import download
from gasbilling.common.ui.editing import FormPage
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from gasbilling.common.ui.pages import Tile
from gasbilling.common.ui.roles import Role
from invoicing.delivery import services
from invoicing.delivery.models import Letter
from invoicing.delivery.sending import letter_pdf
from invoicing.delivery.views.emails import ATTENTION, DeliveryFilter, DeliveryTable
from invoicing.ui.contracts import Panel, contract_column, contract_filter


class LetterTable(DeliveryTable):
    name = tables.Column(_("Letter"), linkify=True, orderable=False)
    contract = contract_column()

    class Meta:
        exclude, sequence = ("invoice", "buyer"), ("name", "contract", "...")

    def render_name(self, record: Letter) -> str:
        return str(record)


class LetterFilter(DeliveryFilter):
    contract = contract_filter()


class LetterList(ListPage):
    title, table_class, filterset_class = _("Letters by e-mail"), LetterTable, LetterFilter
    queryset = Letter.objects.select_related("contract").order_by("-pk")


class DecisionForm(forms.Form):
    decision = forms.ChoiceField(
        label=_("Decision"),
        widget=forms.RadioSelect,
        choices=[("again", _("Send it again")), ("paper", _("It goes on paper"))],
    )


class LetterPage(FormPage):
    role, model, form_class, template_name = Role.READER, Letter, DecisionForm, "delivery/letter.html"

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if request.GET.get("export") == "pdf":
            return download(letter_pdf(self.object), f"{self.object}.pdf", inline=True)
        return super().get(request, *args, **kwargs)

    def get_breadcrumbs(self) -> list[Link]:
        return [link(LetterList.title, "letter-list")]

    def get_actions(self) -> list[Link]:
        return [Link("PDF", f"{self.request.path}?export=pdf")]

    def perform(self, form: DecisionForm) -> None:
        services.decide_letter(letter=self.object, again=form.cleaned_data["decision"] == "again", user=self.user)


class NotePanel(Panel):
    template_name = "delivery/letter_panel.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(
            letter=Letter.objects.filter(source="note", source_id=self.kwargs["pk"]).first()
        )


class LetterTile(Tile):
    title, tone, hide_when_zero = _("Letters not sent"), "danger", True

    def count(self) -> int:
        return Letter.objects.needing_attention().count()

    def get_url(self) -> str:
        return reverse("letter-list", query={"state": ATTENTION})
