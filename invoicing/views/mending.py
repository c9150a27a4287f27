"""Mending or voiding a supply, its account of days, and waiving some of them."""

from datetime import date
from typing import Any, NamedTuple

from django import forms
from django.contrib import messages
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from customers import groups
from customers.metering.models import Reading
from customers.models import Supply
from customers.services.mending import first_meters
from customers.ui.meter_forms import value_field
from customers.ui.pages import ChangePage, SupplyChangePage
from gasbilling.common.periods import Period, add_months, month_start
from gasbilling.common.ui import fields
from gasbilling.common.ui.submissions import version_of
from invoicing.corrections import mending, waiving
from invoicing.drafting import holds
from invoicing.drafting.accounting import supply_account
from invoicing.models import Invoice, Waiver
from invoicing.rating.days import SETTLED, Days, State
from invoicing.ui.contracts import CONTRACTS, Panel, ReasonForm
from invoicing.views.corrections import ReasonForm as PrintedReasonForm

_STRIP_MONTHS, _STRIP_WIDTH = 13, 1000
_STATES = {
    State.BILLED: (pgettext_lazy("days", "billed"), "success"),
    State.PREPAID: (pgettext_lazy("days", "prepaid"), "success"),
    State.WAIVED: (pgettext_lazy("days", "waived"), "neutral"),
    State.READY: (pgettext_lazy("days", "ready to bill"), "info"),
    State.WAITING: (pgettext_lazy("days", "waiting for a reading"), "neutral"),
    State.LATE: (pgettext_lazy("days", "reading overdue"), "warning"),
    State.HELD: (pgettext_lazy("days", "held"), "danger"),
}


class MendForm(PrintedReasonForm):
    supply_from = fields.DateField(label=_("Supply from"))
    billed_through = fields.DateField(label=_("Billed by an earlier system through"), required=False)

    def __init__(self, *args: Any, supply: Supply, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.meters = [each.meter for each in first_meters(supply)]
        opening = Reading.objects.current().filter(meter__in=self.meters, day=supply.opening_day)
        values = dict(opening.values_list("meter", "value"))
        for meter in self.meters:
            label = _("Opening reading of meter %(meter)s") % {"meter": meter}
            self.fields[f"value_{meter.pk}"] = value_field(label, initial=values.get(meter.pk))
        if supply.operator_id:
            operators = groups.issuers(groups.DISTRIBUTING)
            self.fields["operator"] = forms.ModelChoiceField(operators, label=_("Operator"), initial=supply.operator_id)
            self.fields["operator_group"] = forms.CharField(
                label=_("Operator's group"),
                max_length=30,
                required=False,
                help_text=_("For the whole time of the supply. Left empty, the groups stay."),
            )
        self.fields["reason"] = self.fields.pop("reason")


class _Correcting(ChangePage):
    form_class: Any = PrintedReasonForm

    def report(self, corrections: list[Invoice]) -> None:
        if corrections:
            numbers = ", ".join(each.number for each in corrections)
            messages.success(self.request, _("Issued: %(numbers)s.") % {"numbers": numbers})


class MendSupply(_Correcting, SupplyChangePage):
    title, form_class = _("Mend the start of supply"), MendForm
    intro = _("For a mistyped date, opening reading or operator. The corrections are shown before they are issued.")

    def get_form_kwargs(self) -> dict[str, Any]:
        initial = {"supply_from": self.object.supply_from, "billed_through": self.object.billed_through}
        return super().get_form_kwargs() | {"supply": self.object, "initial": initial}

    def get_version(self) -> str:
        return version_of(self.object)

    def perform(self, form: MendForm) -> None:
        given = form.cleaned_data
        readings = {meter: given.pop(f"value_{meter.pk}") for meter in form.meters}
        self.report(
            mending.mend_supply(supply=self.object, readings=readings, **given, today=self.today, **self.author)
        )


class VoidSupply(_Correcting, SupplyChangePage):
    title: Any = _("Void the supply")
    intro = _("Only for one entered in error. Its invoices are corrected to zero, and payments stay on the account.")
    submit_label, submit_style = _("Void"), "danger"

    def get_supplies(self) -> list[Supply]:
        return [self.object]

    def perform(self, form: PrintedReasonForm) -> None:
        supplies = self.get_supplies()
        self.report(mending.void_supplies(supplies=supplies, **form.cleaned_data, today=self.today, **self.author))


class VoidContract(VoidSupply):
    title, queryset = _("Void the contract"), CONTRACTS  # type: ignore[assignment]

    def get_supplies(self) -> list[Supply]:
        return list(self.object.supplies.filter(voided_on=None))


class _Shown(NamedTuple):
    days: Days
    label: object
    tone: str
    cause: str
    remedy: holds.Remedy | None
    # In the strip's units, or None where the days lie before it.
    left: int | None
    width: int


class DaysPanel(Panel):
    model, template_name = Supply, "invoicing/days_panel.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        self.strip = Period(add_months(month_start(self.today), 1 - _STRIP_MONTHS), Period.month_of(self.today).last)
        return super().get_context_data(
            stretches=[self._shown(days) for days in supply_account(self.object, self.today)[2]],
            months=[(self._place(month.first), month.first) for month in self.strip.by_month()],
            settled=SETTLED,
            waivers=self.object.waivers.filter(lapsed_on=None).select_related("created_by").order_by("first_day"),
            **kwargs,
        )

    def _place(self, day: date) -> int:
        return _STRIP_WIDTH * (day - self.strip.first).days // self.strip.days

    def _shown(self, days: Days) -> _Shown:
        problem, part = days.problem, days.period.overlap(self.strip)
        remedy = problem and holds.remedy(problem, contract_id=self.object.contract_id, supply_id=self.object.pk)
        left, width = (self._place(part.first), _STRIP_WIDTH * part.days // self.strip.days + 1) if part else (None, 0)
        return _Shown(days, *_STATES[days.state], holds.describe(problem) if problem else "", remedy, left, width)


class WaiveForm(ReasonForm):
    first_day = fields.DateField(label=_("First day"))
    last_day = fields.DateField(label=_("Last day"))
    field_order = ["first_day", "last_day"]


class WaiveDays(SupplyChangePage):
    title, form_class = _("Waive days"), WaiveForm
    intro = _("These days will not be billed. The days after them start from the reading of the last one.")

    def get_initial(self) -> dict[str, Any]:
        return self.request.GET.dict()

    def perform(self, form: WaiveForm) -> None:
        given = form.cleaned_data
        days = Period(given["first_day"], given["last_day"])
        waiving.waive_days(supply=self.object, days=days, reason=given["reason"], today=self.today, user=self.user)


class WithdrawWaiver(ChangePage):
    title, model, intro = _("Withdraw the waiver"), Waiver, _("The next run will bill these days.")
    submit_label = _("Confirm")

    def get_subject(self) -> Supply:
        return self.object.supply

    def perform(self, form: forms.Form) -> None:
        waiving.withdraw_waiver(waiver=self.object, today=self.today)
