from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from customers import groups
from gasbilling.common.ui import fields
from invoicing.forecasts.models import Frequency
from invoicing.forecasts.planning import LONGEST_MONTHS
from invoicing.rating.forecast import Wish
from tariffs.ui.fields import SellerField


class RhythmForm(forms.Form):
    frequency = forms.ChoiceField(label=_("Instalments"), choices=Frequency.choices)
    months = fields.IntegerField(
        label=_("For how many months"),
        required=False,
        min_value=1,
        max_value=LONGEST_MONTHS,
        help_text=_("Empty means the contract's billing cycle, or else a year."),
    )


class WishForm(forms.Form):
    annual_volume = fields.IntegerField(
        label=_("Expected use in a year (m³)"),
        required=False,
        min_value=0,
        max_value=10**9,
        help_text=_("For all the contract's points. Empty means as measured before."),
    )
    change_percent = fields.IntegerField(
        label=_("Or a change against past use (%)"),
        required=False,
        min_value=-100,
        max_value=1000,
        help_text=_("-30 is 30% less."),
    )

    def clean(self) -> None:
        if self.cleaned_data.get("annual_volume") is not None and self.cleaned_data.get("change_percent"):
            self.add_error("change_percent", _("Enter either the yearly use or the change."))

    @property
    def wish(self) -> Wish:
        return Wish(self.cleaned_data["annual_volume"], self.cleaned_data["change_percent"] or 0)


class ScheduleForm(WishForm, RhythmForm):
    fieldsets = [
        ("", ["frequency", "months", "first_day"]),
        (_("What the customer has reported"), ["annual_volume", "change_percent"]),
    ]
    first_day = fields.DateField(
        label=_("From"), required=False, help_text=_("Empty means this month's first day not billed or forecast.")
    )


class RevisionForm(WishForm):
    reason = forms.CharField(label=_("Reason"), max_length=250, help_text=_("It is printed on the new schedule."))


class SellerForm(forms.Form):
    seller = SellerField(
        groups.issuers(groups.SELLING), label=_("Seller"), required=False, empty_label=_("all sellers")
    )


class BatchForm(RhythmForm, SellerForm):
    field_order = ["seller", "group"]
    group = forms.ChoiceField(label=_("Tariff group"), required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        codes = sorted({code for own in groups.codes_by_issuer(groups.SELLING).values() for code in own})
        field: Any = self.fields["group"]
        field.choices = [("", _("all groups")), *((code, code) for code in codes)]
