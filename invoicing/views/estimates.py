"""The forms for estimates."""

from datetime import date
from functools import cached_property
from typing import Any

from django import forms
from django.db.models import F
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from customers.metering.models import Reading
from customers.models import Supply
from gasbilling.common import formatting
from gasbilling.common.periods import DAY, month_start
from gasbilling.common.ui import fields
from gasbilling.common.ui.editing import FormPage
from gasbilling.common.ui.links import Link
from invoicing.periodic.estimating import Proposal, enter_estimates, estimate_broken_meter, propose_estimates


class _SupplyForm(FormPage):
    queryset = Supply.objects.select_related("point", "contract__customer")

    def get_breadcrumbs(self) -> list[Link]:
        records = (self.object.contract.customer, self.object.contract, self.object)
        return [Link(record, record.get_absolute_url()) for record in records]

    def onward(self, changed_day: date) -> Any:
        """To the corrections, where the change touches a billed day."""
        if self.object.sections.filter(superseded_by=None, last_day__gte=changed_day).exists():
            return reverse("invoicing:rebill", args=[self.object.contract_id])
        return self.object


class DayForm(forms.Form):
    day = fields.DateField(label=_("Estimate the state on"))


class EstimateForm(forms.Form):
    def __init__(self, *, proposals: list[Proposal], **kwargs: Any) -> None:
        super().__init__(**kwargs)
        for proposal in proposals:
            self.fields[f"meter-{proposal.serial}"] = fields.IntegerField(
                label=_("Estimated reading of meter %(serial)s") % {"serial": proposal.serial},
                min_value=0,
                initial=proposal.recorded.value if proposal.recorded else proposal.value,
            )
        self.fields["reason"] = forms.CharField(
            label=_("Reason"),
            max_length=300,
            required=False,
            help_text=_("Needed where you depart from the proposal, such as for a documented absence."),
        )


class EnterEstimate(_SupplyForm):
    title = _("Estimate a reading")
    intro = _("The invoice marks an estimate with its method. The next actual reading settles it.")
    template_name = "invoicing/estimate.html"
    form_class = EstimateForm

    @cached_property
    def day_form(self) -> DayForm:
        usual = min(self.object.supply_to or date.max, month_start(self.today) - DAY)
        unread = not Reading.objects.current().filter(meter__point=self.object.point_id, day__gte=usual).exists()
        default = usual if unread else min(self.object.supply_to or date.max, self.today)
        return DayForm({"day": self.request.GET.get("day", formatting.day(default))})

    @cached_property
    def proposals(self) -> list[Proposal]:
        if not self.day_form.is_valid():
            return []
        return propose_estimates(supply=self.object, day=self.day_form.cleaned_data["day"])

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"proposals": self.proposals}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        rows = [(each, each.estimate and Reading.Method(each.estimate.method).label) for each in self.proposals]
        return super().get_context_data(rows=rows, **kwargs)

    def perform(self, form: EstimateForm) -> Any:
        day = self.day_form.cleaned_data["day"] if self.day_form.is_valid() else self.today
        enter_estimates(
            supply=self.object,
            day=day,
            values={each.serial: form.cleaned_data[f"meter-{each.serial}"] for each in self.proposals},
            reason=form.cleaned_data["reason"],
            today=self.today,
            user=self.user,
            confirmed=self.confirmed,
        )
        return self.onward(day)


class _ReadingChoice(forms.ModelChoiceField):
    def label_from_instance(self, obj: Any) -> str:
        return f"{obj.meter.serial} · {formatting.day(obj.day)} · {formatting.number(obj.value)} m³"


class BrokenMeterForm(forms.Form):
    last_correct = _ReadingChoice(
        Reading.objects.none(),
        label=_("Last correct reading"),
        help_text=_("Only removed meters are listed, so record the exchange first."),
    )
    volume = fields.IntegerField(
        label=_("Use since then (m³)"),
        min_value=0,
        required=False,
        help_text=_("Leave it empty to estimate it by the tariff's methods."),
    )
    reason = forms.CharField(label=_("Reason"), max_length=300)


class EstimateBrokenMeter(_SupplyForm):
    title = _("Broken meter")
    intro = _("The readings from the last correct one to the meter's removal are replaced with estimates.")
    form_class = BrokenMeterForm

    def get_form(self) -> BrokenMeterForm:
        form = super().get_form()
        before_removal = Reading.objects.current().filter(
            meter__assignments__supply=self.object,
            day__gte=F("meter__assignments__opened_on"),
            day__lt=F("meter__assignments__removed_on"),
        )
        measured = before_removal.filter(method="").exclude(kind=Reading.Kind.ESTIMATED)
        form.fields["last_correct"].queryset = measured.select_related("meter").order_by("-day")
        return form

    def perform(self, form: BrokenMeterForm) -> Any:
        estimate_broken_meter(supply=self.object, **form.cleaned_data, today=self.today, user=self.user)
        return self.onward(form.cleaned_data["last_correct"].day + DAY)
