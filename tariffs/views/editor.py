"""The tariff editor, for a new tariff and for one that has not been billed from."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from gasbilling.common.ui.editing import FormPage
from gasbilling.common.ui.links import link
from tariffs.content import TariffContent
from tariffs.models import Issuer, Tariff
from tariffs.presentation import capacity_unit, rate_columns
from tariffs.services import editing
from tariffs.ui.pages import AdministratorPage, TariffAction, version_of_tariff
from tariffs.views.editor_form import TariffEditor


class EditorPage(AdministratorPage, FormPage):
    template_name = "tariffs/editor.html"

    @property
    def data(self) -> Any:
        return self.request.POST if self.request.method == "POST" else None

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        # Both sets of units go to the page, which switches them with the choice of unit.
        units = {
            unit: {column.key: column.unit for column in rate_columns(unit)} | {"capacity": capacity_unit(unit)}
            for unit in Tariff.Unit.values
        }
        unit = self.form.price_unit
        return super().get_context_data(
            columns=rate_columns(unit), capacity_unit=capacity_unit(unit), units=units, **kwargs
        )


class NewTariff(EditorPage):
    title = _("New tariff")
    submit_label = _("Save as a draft")
    success_message = _("The draft is saved. Nothing is billed from it until you activate it.")

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not Issuer.objects.exists():
            messages.info(request, _("First enter the seller or operator whose tariff it is."))
            return redirect(link("", "tariffs:issuer_create", query={"next": request.path}).url)
        return super().get(request, *args, **kwargs)

    def suggested_issuer(self) -> Any:
        only = Issuer.objects.all()[:2]
        return self.request.GET.get("issuer") or (only[0].pk if len(only) == 1 else None)

    def get_form(self) -> TariffEditor:
        return TariffEditor(self.data, TariffContent({}), choose_issuer=True, issuer=self.suggested_issuer())

    def perform(self, form: TariffEditor) -> Tariff:
        return editing.create_draft(issuer=form.issuer, content=form.content(), user=self.request.user)


class EditTariff(EditorPage, TariffAction):
    title = _("Edit the tariff")
    submit_label = _("Save")
    success_message = _("Saved.")

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not editing.is_editable(self.object):
            messages.warning(request, editing.FROZEN)
            return redirect(self.object)
        return super().get(request, *args, **kwargs)

    def get_version(self) -> str:
        return version_of_tariff(self.object)

    def get_form(self) -> TariffEditor:
        return TariffEditor(self.data, TariffContent.of(self.object))

    def perform(self, form: TariffEditor) -> Tariff:
        return editing.change_tariff(
            tariff=self.object,
            content=form.content(),
            today=self.today,
            user=self.request.user,
            confirmed=self.confirmed,
        )
