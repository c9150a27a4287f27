from datetime import datetime
from typing import Any

import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from customers.ui.pages import SupplyChangePage
from gasbilling.common import values
from gasbilling.common.money import ZERO
from gasbilling.common.ui import columns, fields, filters
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from invoicing.charges import interruptions, selectors
from invoicing.charges.models import Interruption
from invoicing.charges.views.base import RecordChange, RecordPage
from invoicing.models import Invoice
from invoicing.rating.interruptions import Bar
from invoicing.ui.contracts import contract_column, contract_filter

INTERRUPTIONS = Interruption.objects.select_related("supply__point", "supply__contract__customer")
_VERDICTS = {
    None: _("lowers the capacity charge"),
    Bar.IGNORED: _("nothing: the restriction was ignored"),
    Bar.OWN_MAKING: _("nothing: the customer caused it"),
    Bar.TOO_SHORT: _("nothing: not over 60 minutes"),
    Bar.NO_REQUEST: _("nothing until the customer asks"),
}


class InterruptionTable(tables.Table):
    started_at = columns.DateColumn(_("Began at"), linkify=True)
    ended_at = columns.DateColumn(_("Ended at"), orderable=False)
    contract = contract_column("supply__contract")
    supply = tables.Column(_("Metering point"), linkify=True, orderable=False)
    cause = tables.Column(_("Cause"), orderable=False)
    bar = tables.Column(_("Bonifikata"), empty_values=(), orderable=False)

    def render_bar(self, value: Bar | None) -> str:
        return str(_VERDICTS[value])


class InterruptionFilter(filters.FilterSet):
    contract = contract_filter("supply__contract")
    since = filters.DateFilter("started_at", "date__gte", label=_("From"))


class InterruptionList(ListPage):
    title, empty_text = _("Interruptions"), _("No interruption or restriction is on record.")
    queryset = INTERRUPTIONS.order_by("-started_at")
    table_class, filterset_class = InterruptionTable, InterruptionFilter

    def get_actions(self) -> list[Link]:
        return [link(_("Record an interruption"), "interruption-choose", style="primary")]


class InterruptionPage(RecordPage):
    queryset, template_name = INTERRUPTIONS, "charges/interruption.html"

    def get_actions(self) -> list[Link]:
        pk = self.object.pk
        return [
            link(_("Edit"), "interruption-edit", pk),
            link(_("Ignored restriction"), "restriction-new", self.object.supply_id),
            link(_("Delete"), "interruption-delete", pk, style="danger"),
        ]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        lines = selectors.lines_for(self.object)
        total = sum((line.net for line in lines), ZERO)
        return super().get_context_data(verdict=_VERDICTS[self.object.bar], lines=lines, total=total, **kwargs)


class MomentField(forms.DateTimeField):
    """To the minute, in Polish time. The hour that comes twice in October is typed with its offset."""

    input_formats = ["%d.%m.%Y %H:%M", "%d.%m.%Y %H:%M%z"]
    default_error_messages = {
        "invalid": _("Write it as 31.01.2026 14:30."),
        "ambiguous_timezone": _(
            "The clocks change in this hour. Add +02:00 for summer time or +01:00 for winter time."
        ),
    }

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(widget=forms.DateTimeInput({"placeholder": _("dd.mm.yyyy hh:mm")}, "%d.%m.%Y %H:%M"), **kwargs)

    def to_python(self, value: Any) -> datetime | None:
        try:
            moment = super().to_python(value)
        except ValidationError as error:
            raise ValidationError(self.error_messages[error.code or "invalid"], code=error.code) from None
        if moment and not values.FIRST_YEAR <= moment.year <= values.LAST_YEAR:
            raise ValidationError(self.error_messages["invalid"], code="invalid")
        return moment and moment.replace(second=0, microsecond=0)


class InterruptionForm(fields.ModelForm):
    started_at = MomentField(label=_("Began at"))
    ended_at = MomentField(label=_("Ended at"))

    class Meta:
        model = Interruption
        fields = ["started_at", "ended_at", "cause", "capacity_left", "requested_on", "ignored", "own_making"]
        help_texts = {
            "capacity_left": _("0 is a full interruption. kWh/h, or m³/h under an m³ tariff."),
            "requested_on": _("Needed only for a pressure drop or another cause."),
        }


def _announce(page: Any, corrections: list[Invoice]) -> None:
    for correction in corrections:
        messages.info(page.request, _("Correction %(number)s has been issued.") % {"number": correction.number})


class NewInterruption(SupplyChangePage):
    title, form_class = _("Record an interruption"), InterruptionForm
    intro = _(
        "It lowers the capacity charge on the invoice for these hours."
        " If they are already invoiced, saving issues a correction."
    )

    def perform(self, form: Any) -> Interruption:
        form.instance.supply = self.object
        _announce(self, interruptions.save_interruption(interruption=form.instance, today=self.today, user=self.user))
        return form.instance


class EditInterruption(RecordChange):
    queryset, form_class, record_page = INTERRUPTIONS, InterruptionForm, "interruption-detail"
    intro = NewInterruption.intro

    def perform(self, form: Any) -> None:
        _announce(self, interruptions.save_interruption(interruption=form.instance, today=self.today, user=self.user))


class DeleteInterruption(RecordChange):
    queryset, submit_label, submit_style = INTERRUPTIONS, _("Delete"), "danger"
    intro = _("For one entered by mistake. If an invoice has given its bonifikata, a correction takes that back.")

    def perform(self, form: Any) -> None:
        _announce(self, interruptions.delete_interruption(interruption=self.object, today=self.today, user=self.user))
