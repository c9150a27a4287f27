"""The forms that exchange, add, remove and mend meters."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from customers.metering import meters
from customers.metering.models import Meter, MeterAssignment
from customers.models import Supply
from customers.ui import meter_forms
from customers.ui.pages import ChangePage, SupplyChangePage
from gasbilling.common.ui.submissions import version_of


class RemoveMeter(SupplyChangePage):
    title, form_class = _("Removal of a meter"), meter_forms.RemovalForm
    intro = _("For a meter that no other replaces. It counts up to this reading.")
    success_message = _("The meter is on record as removed.")

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"supply": self.object}

    def perform(self, form: Any) -> str | None:
        typed = form.cleaned_data
        to_correct = meters.exchange_meter(
            supply=self.object,
            old=typed["meter"],
            final_value=typed["final_value"],
            new=form.new_meter() if isinstance(form, meter_forms.ExchangeForm) else None,
            day=typed["day"],
            today=self.today,
            **self.author,
        )
        return self.correction_url(to_correct)


class ExchangeMeter(RemoveMeter):
    title, form_class = _("Meter exchange"), meter_forms.ExchangeForm
    intro = _(
        "The old meter counts up to its removal and the new one from its installation. The abonament stays single."
    )
    success_message = _("The exchange is recorded.")


class AddMeter(SupplyChangePage):
    title, form_class = _("Parallel meter"), meter_forms.ParallelMeterForm
    intro = _("Its use is added to that of the other meters, and it brings an abonament of its own.")

    def perform(self, form: meter_forms.ParallelMeterForm) -> str | None:
        to_correct = meters.add_parallel_meter(
            supply=self.object, new=form.new_meter(), day=form.cleaned_data["day"], today=self.today, **self.author
        )
        return self.correction_url(to_correct)


class EditMeter(ChangePage):
    title, model, form_class = _("Edit the meter"), MeterAssignment, meter_forms.MeterForm
    intro = _("For a mistyped number or dial. A different meter is entered as an exchange.")

    def get_subject(self) -> Supply:
        return self.object.supply

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"instance": Meter.objects.get(pk=self.object.meter_id)}

    def get_version(self) -> str:
        return version_of(self.object.meter)

    def perform(self, form: meter_forms.MeterForm) -> str | None:
        return self.correction_url(meters.change_meter(meter=form.instance, **self.author))
