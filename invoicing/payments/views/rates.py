"""The dated rates of interest, which an administrator extends."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from gasbilling.common.ui import fields
from gasbilling.common.ui.editing import ActionPage, FormPage
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role
from invoicing.payments.models import InterestRate
from tariffs.services.records import delete, save_changes


class RateList(Page):
    role, title, template_name = Role.READER, _("Interest rates"), "payments/rates.html"
    intro = _(
        "Each rate holds until the next one. The civil rate changes with the NBP reference rate, and the commercial "
        "one is set each 1 January and 1 July. Notes already issued stay as they are."
    )

    def get_actions(self) -> list[Link]:
        return [link(_("Add a rate"), "interest-rate-create", style="primary")]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        rates = list(InterestRate.objects.all())
        kinds = []
        for kind in InterestRate.Kind:
            own = [rate for rate in rates if rate.kind == kind]
            kinds.append((kind.label, own, next((rate for rate in own if rate.valid_from <= self.today), None)))
        return super().get_context_data(kinds=kinds, **kwargs)


class RateForm(fields.ModelForm):
    class Meta:
        model = InterestRate
        fields = ["kind", "valid_from", "percent"]


class EditRate(FormPage):
    role, title, model = Role.ADMINISTRATOR, _("Interest rate"), InterestRate
    form_class, success_url = RateForm, "interest-rate-list"

    def get_actions(self) -> list[Link]:
        return [link(_("Delete"), "interest-rate-delete", self.object.pk, style="danger")] if self.object else []

    def perform(self, form: RateForm) -> None:
        save_changes(self.object or InterestRate(), form.cleaned_data, self.user)


class DeleteRate(ActionPage):
    role, model, success_url = Role.ADMINISTRATOR, InterestRate, "interest-rate-list"
    submit_label, submit_style = _("Delete"), "danger"
    intro = _("Delete only an entry that was made by mistake. A change in the law is a new entry.")

    def perform(self, form: Any) -> None:
        delete(self.object, self.user)
