"""From draft to active, and on to the next version."""

from functools import cached_property
from typing import Any

from django import forms
from django.contrib import messages
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.pages import Page, Tile
from gasbilling.common.ui.roles import Role
from tariffs import succession, versions
from tariffs.comparison import compare
from tariffs.content import TariffContent
from tariffs.models import Tariff
from tariffs.services import editing
from tariffs.ui.pages import TariffAction, point_to_corrections, version_of_tariff
from tariffs.views.tariffs import price_table


def _against_previous(tariff: Tariff) -> dict[str, Any]:
    content, previous = TariffContent.of(tariff), versions.previous_version(tariff)
    if previous is None:
        return price_table(content)
    return {"previous": previous, "comparison": compare(TariffContent.of(previous), content)}


class ComparisonPage(Page):
    role, model = Role.READER, Tariff
    title, template_name = _("Comparison with the previous version"), "tariffs/compare.html"

    def get_breadcrumbs(self) -> list[Link]:
        return [link(_("Tariffs"), "tariffs:list"), Link(self.object, self.object.get_absolute_url())]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(**_against_previous(self.object), **kwargs)


class Activate(TariffAction):
    title, template_name = _("Activate the tariff"), "tariffs/activate.html"
    submit_label, success_message = _("Activate"), _("The tariff is active.")

    @cached_property
    def warnings(self) -> list[str]:
        return editing.activation_warnings(self.object, today=self.today)

    def get_version(self) -> str:
        """What gets activated is what was reviewed, with no more warnings than were shown."""
        return version_of_tariff(self.object, len(self.warnings))

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        kwargs.setdefault("warnings", self.warnings)
        kwargs |= {"gaps": succession.gaps_of(self.object), "unprinted": succession.unprinted(self.object)}
        return super().get_context_data(**_against_previous(self.object), **kwargs)

    def perform(self, form: Any) -> Tariff:
        reaches_back = editing.may_affect_invoices(self.object, today=self.today)
        editing.activate_tariff(tariff=self.object, today=self.today, user=self.request.user, confirmed=self.confirmed)
        if succession.raised_groups(self.object):
            notice = link(
                _("Prices rise, so the law demands a notice to each customer."), "tariff-rise", self.object.pk
            )
            messages.info(self.request, format_html('<a href="{}">{}</a>', notice.url, notice.label))
        if reaches_back:
            point_to_corrections(self.request)
        return self.object


class CopyAsNext(TariffAction):
    title, submit_label = _("Copy as the next tariff"), _("Make the draft")
    intro = _("The draft gets this tariff's groups, prices and rules. You then enter the new dates and prices.")
    success_message = _("The draft is made. Enter what changes.")

    def perform(self, form: Any) -> str:
        return reverse("tariffs:edit", args=[editing.copy_as_next(tariff=self.object, user=self.request.user).pk])


class CopyToCorrect(CopyAsNext):
    title = _("Replace with a corrected copy")
    intro = _(
        "The draft is an exact copy with the same start. Correct it and activate it, and this tariff is withdrawn. "
        "Issued invoices do not change: you then issue their corrections."
    )

    def perform(self, form: Any) -> str:
        return reverse("tariffs:edit", args=[editing.copy_to_correct(tariff=self.object, user=self.request.user).pk])


class Withdraw(TariffAction):
    title, submit_label, submit_style = _("Withdraw the tariff"), _("Withdraw"), "danger"
    intro = _(
        "Withdraw only a tariff that should never have been in force. Its days fall to the tariff before it, or hold "
        "invoices if there is none. If nothing has been billed from it, it becomes a draft again."
    )

    def perform(self, form: Any) -> Tariff:
        tariff = editing.withdraw_tariff(tariff=self.object, user=self.request.user)
        if tariff.billed_from:
            point_to_corrections(self.request)
        return tariff


class DeleteDraft(TariffAction):
    title, submit_label, submit_style = _("Delete the draft"), _("Delete"), "danger"
    intro, success_message = _("The draft will be deleted for good."), _("The draft is deleted.")

    def perform(self, form: Any) -> str:
        editing.delete_draft(tariff=self.object, user=self.request.user)
        return "tariffs:list"


class DroppingTile(Tile):
    title, url_name, tone = _("Tariffs that drop a charge"), "tariff-succession-list", "warning"
    hide_when_zero = True

    def count(self) -> int:
        return len(succession.to_review())


class DroppingList(Page):
    role, title, template_name = Role.READER, DroppingTile.title, "tariffs/dropping.html"
    intro = _("They were stored before the upgrade, and end each charge that they do not print. Confirm or mend each.")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(found=succession.to_review(), **kwargs)


class SuccessionForm(forms.Form):
    decision = forms.ChoiceField(
        label=_("The charges that it does not print"),
        widget=forms.RadioSelect,
        choices=[("ends", _("end, as they have done")), ("inherits", _("stay in force; invoices need corrections"))],
    )


class DecideSuccession(TariffAction):
    title, form_class = _("Confirm or mend"), SuccessionForm

    def perform(self, form: SuccessionForm) -> str:
        inherits = form.cleaned_data["decision"] == "inherits"
        editing.decide_succession(tariff=self.object, inherits=inherits, user=self.user)
        if inherits and self.object.billed_from:
            point_to_corrections(self.request)
        return "tariff-succession-list"
