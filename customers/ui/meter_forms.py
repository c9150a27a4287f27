from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from customers.metering.meters import NewMeter
from customers.metering.models import Meter, Reading
from customers.metering.selectors import counts_until, latest_readings
from customers.models import Supply
from gasbilling.common import formatting
from gasbilling.common.ui import fields

TYPED_KINDS = [(kind.value, kind.label) for kind in (Reading.Kind.ACTUAL, Reading.Kind.CUSTOMER)]


def value_field(label: Any, **kwargs: Any) -> fields.IntegerField:
    return fields.IntegerField(label=label, min_value=0, **{"help_text": _("Whole m³, before the comma."), **kwargs})


def kind_field() -> forms.ChoiceField:
    return forms.ChoiceField(label=_("Kind of reading"), choices=TYPED_KINDS)


def _meters_of(supply: Supply, *, with_removed: bool = False) -> dict[Meter, str]:
    """The supply's meters, those in place first, each with its last reading in words."""
    assignments = supply.meter_assignments.select_related("meter").order_by("position", "-opened_on")
    wanted = sorted(
        (each for each in assignments if with_removed or not each.removed_on), key=counts_until, reverse=True
    )
    latest = latest_readings(each.meter_id for each in wanted)
    return {each.meter: _in_words(latest.get(each.meter_id)) for each in wanted}


def _in_words(reading: Reading | None) -> str:
    if reading is None:
        return ""
    facts = {"value": formatting.number(reading.value), "day": formatting.day(reading.day)}
    return _("Last reading: %(value)s on %(day)s.") % facts


class _MeterChoice(forms.Form):
    offers_removed = False

    def __init__(self, *args: Any, supply: Supply, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        meters = _meters_of(supply, with_removed=self.offers_removed)
        by_id = {str(meter.pk): meter for meter in meters}
        alone = len(meters) == 1
        self.fields["meter"] = forms.TypedChoiceField(
            label=_("Meter"),
            choices=[(pk, meter.serial if alone else f"{meter} · {meters[meter]}") for pk, meter in by_id.items()],
            coerce=by_id.__getitem__,
            help_text=next(iter(meters.values())) if alone else "",
        )


class _Extras(forms.Form):
    factor = fields.DecimalField(
        label=_("Conversion factor (kWh/m³)"),
        required=False,
        decimal_places=6,
        min_value=Decimal(1),
        max_value=Decimal(30),
        help_text=_("Only if it came with the reading."),
    )
    calorific = fields.DecimalField(
        label=_("Calorific value (MJ/m³)"),
        required=False,
        decimal_places=6,
        min_value=Decimal(4),
        max_value=Decimal(110),
        help_text=_("Only from the customer's own instrument."),
    )
    peak = fields.IntegerField(
        label=_("Peak hourly use"),
        required=False,
        min_value=0,
        max_value=10**9,
        help_text=_("In the unit of the ordered capacity."),
    )


_EXTRAS = (_("Where recorded"), ["factor", "calorific", "peak"])


class ReadingForm(_MeterChoice, _Extras):
    offers_removed = True
    fieldsets = [(_("Reading"), ["meter", "day", "value", "kind", "note"]), _EXTRAS]

    day = fields.DateField(label=_("Date"), help_text=_("The reading is the state at the end of this day."))
    value = value_field(_("Reading (m³)"))
    kind = kind_field()
    note = forms.CharField(label=_("Remarks"), required=False, max_length=300)


class ReasonForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=300)


class ReplacementForm(ReasonForm, _Extras):
    fieldsets = [(_("Reading"), ["value", "kind", "reason"]), _EXTRAS]

    value = value_field(_("Right reading (m³)"))

    def __init__(self, *args: Any, reading: Reading, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if reading.kind not in (Reading.Kind.REMOVAL, Reading.Kind.INSTALLATION, Reading.Kind.OPENING):
            kinds = dict(TYPED_KINDS) | {reading.kind: reading.get_kind_display()}
            self.fields["kind"] = forms.ChoiceField(label=_("Kind of reading"), choices=list(kinds.items()))


class FirstMeterForm(forms.Form):
    serial = forms.CharField(label=_("Meter number"), max_length=40)
    digits = fields.IntegerField(
        label=_("Digits on the dial"), initial=5, min_value=3, max_value=12, help_text=_("Before the comma.")
    )
    value = value_field(_("Opening reading (m³)"))

    def new_meter(self) -> NewMeter:
        return NewMeter(*(self.cleaned_data[name] for name in NewMeter._fields))


class ParallelMeterForm(FirstMeterForm):
    field_order = ["day"]

    day = fields.DateField(label=_("Day of installation"))


class RemovalForm(_MeterChoice):
    fieldsets = [(_("Old meter"), ["day", "meter", "final_value"]), (_("New meter"), ["serial", "digits", "value"])]

    day = fields.DateField(label=_("Date"))
    final_value = value_field(_("Reading at removal (m³)"))


class ExchangeForm(RemovalForm, FirstMeterForm):
    value = value_field(_("Reading at installation (m³)"), initial=0)


class FinalReadingsForm(forms.Form):
    last_day = fields.DateField(label=_("Last day of supply"))
    kind = kind_field()

    def __init__(self, *args: Any, supply: Supply, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.meters = _meters_of(supply)
        for meter, last_reading in self.meters.items():
            label = _("Final reading of meter %(meter)s (m³)") % {"meter": meter}
            self.fields[f"value_{meter.pk}"] = value_field(label, required=False, help_text=last_reading)

    def final(self) -> dict[str, Any]:
        typed = {meter: self.cleaned_data[f"value_{meter.pk}"] for meter in self.meters}
        readings = {meter: value for meter, value in typed.items() if value is not None}
        return {"readings": readings, "kind": self.cleaned_data["kind"]}


class MeterForm(fields.ModelForm):
    class Meta:
        model = Meter
        fields = ["serial", "digits"]
