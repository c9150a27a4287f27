"""The calculator: a bill from typed readings."""

from collections import defaultdict
from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import Q
from django.http import HttpRequest
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from customers.billed import last_billed_day
from customers.metering.selectors import fitted_on, latest_readings
from customers.models import Supply
from customers.selectors import terms_on
from gasbilling.common import formatting
from gasbilling.common.periods import DAY, add_months, month_start
from gasbilling.common.ui import fields
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role
from invoicing.drafting import holds
from invoicing.drafting.calculating import Question, calculate
from invoicing.rating.facts import MeterReading, Terms
from invoicing.rating.problems import CannotRate
from invoicing.views.explained import explained_points
from tariffs.models import CalorificValue, Issuer, Tariff, TariffGroup

_LONGEST_MONTHS = 120
_SELLS = Q(price_exempt__isnull=False) | Q(price_heating__isnull=False) | Q(price_engine__isnull=False)
_DISTRIBUTES = Q(distribution_variable__isnull=False) | Q(distribution_monthly__isnull=False)


def _groups(kind: Q, blank: object) -> list[tuple[Any, Any]]:
    """By issuer. A value is the issuer's id and the group's code."""
    groups = TariffGroup.objects.filter(kind, tariff__status=Tariff.Status.ACTIVE, prepaid=False)
    rows = groups.values_list("tariff__issuer__name", "tariff__issuer", "code").order_by("tariff__issuer__name", "code")
    by_issuer = defaultdict(list)
    for name, issuer_id, code in rows.distinct():
        by_issuer[name].append((f"{issuer_id}:{code}", f"{code} · {name}"))
    return [("", blank), *by_issuer.items()]


def _areas() -> list[tuple[str, str]]:
    areas = CalorificValue.objects.order_by("area").values_list("area", flat=True).distinct()
    return [("", "—"), *((area, area) for area in areas)]


class CalculatorForm(forms.Form):
    fieldsets = [
        (_("Readings"), ["opening_day", "opening", "closing_day", "closing", "digits"]),
        (_("Tariff"), ["group", "operator", "area", "factor", "calorific", "heating_share", "capacity", "peak"]),
    ]
    opening_day = fields.DateField(label=_("Date of the opening reading"))
    opening = fields.IntegerField(label=_("Opening reading"), min_value=0)
    closing_day = fields.DateField(label=_("Date of the closing reading"))
    closing = fields.IntegerField(label=_("Closing reading"), min_value=0)
    digits = fields.IntegerField(
        label=_("Digits on the dial"),
        min_value=3,
        max_value=12,
        required=False,
        help_text=_("Needed only where the dial passed zero."),
    )
    group = forms.ChoiceField(label=_("Tariff group"), choices=lambda: _groups(_SELLS, "—"))
    operator = forms.ChoiceField(
        label=_("Operator's group"),
        required=False,
        choices=lambda: _groups(_DISTRIBUTES | Q(distribution_capacity__isnull=False), _("no distribution")),
    )
    area = forms.ChoiceField(label=_("Calorific area"), required=False, choices=_areas)
    factor = fields.DecimalField(
        label=_("Conversion factor (kWh/m³)"),
        decimal_places=6,
        min_value=1,
        max_value=50,
        required=False,
        help_text=_("Takes the place of the area's values."),
    )
    calorific = fields.DecimalField(
        label=_("Calorific value (MJ/m³)"), decimal_places=6, min_value=5, max_value=150, required=False
    )
    heating_share = fields.DecimalField(
        label=_("Share bearing excise (%)"), decimal_places=4, min_value=0, max_value=100, required=False
    )
    capacity = fields.IntegerField(label=_("Ordered capacity"), min_value=1, max_value=10**9, required=False)
    peak = fields.IntegerField(label=_("Peak hourly use"), min_value=0, max_value=10**9, required=False)
    engine_fuel = forms.BooleanField(label=_("Used as engine fuel"), required=False)
    protected = forms.BooleanField(label=_("Under the price cap"), required=False)
    supply_starts = forms.BooleanField(label=_("Supply starts with this period"), required=False)
    supply_ends = forms.BooleanField(label=_("Supply ends with this period"), required=False)

    def clean(self) -> dict[str, Any]:
        typed = self.cleaned_data
        if (first := typed.get("opening_day")) and (last := typed.get("closing_day")):
            if last <= first:
                self.add_error("closing_day", _("The closing reading must be of a later day than the opening one."))
            elif last > add_months(first, _LONGEST_MONTHS):
                self.add_error("closing_day", _("The period may be at most ten years long."))
        for name in ("opening", "closing"):
            if typed.get(name, 0) >= 10 ** (typed.get("digits") or 12):
                self.add_error(name, _("This reading has more digits than the dial."))
        return typed

    def question(self) -> Question:
        typed = self.cleaned_data
        seller_id, group = typed["group"].split(":", 1)
        operator_id, _colon, operator_group = typed["operator"].partition(":")
        share = typed["heating_share"] or Decimal(0)
        measured = {name: typed[name] for name in ("factor", "calorific", "peak")}
        return Question(
            seller=Issuer.objects.get(pk=seller_id),
            operator_id=int(operator_id) if operator_id else None,
            terms=Terms(group, operator_group, typed["capacity"], share, typed["engine_fuel"], typed["protected"]),
            area=typed["area"],
            digits=typed["digits"] or 12,
            opening=MeterReading(typed["opening_day"], typed["opening"]),
            closing=MeterReading(typed["closing_day"], typed["closing"], **measured),
            supply_starts=typed["supply_starts"],
            supply_ends=typed["supply_ends"],
        )


class Calculator(Page):
    role, title, template_name = Role.READER, _("Calculator"), "invoicing/calculator.html"
    intro = _("Works out a bill exactly as an invoice would, from the active tariffs. Nothing is stored.")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        if "closing" not in self.request.GET:
            eve = month_start(self.today) - DAY
            days = {"opening_day": month_start(eve) - DAY, "closing_day": eve}
            return super().get_context_data(form=CalculatorForm(initial=days | self.request.GET.dict()))
        form = CalculatorForm(self.request.GET)
        return super().get_context_data(form=form, **(self._result(form) if form.is_valid() else {}))

    def _result(self, form: CalculatorForm) -> dict[str, Any]:
        try:
            result = calculate(form.question())
        except CannotRate as error:
            if error.problem.facts.get("area") == "":
                form.add_error("area", _("Choose an area, or type the conversion factor or the calorific value."))
                return {}
            return {"error": holds.describe(error.problem)}
        warnings = [holds.describe(warning) for warning in result.warnings]
        return {"result": result, "points": explained_points([result.section], result.lines), "warnings": warnings}


class CalculateForSupply(Page):
    """Opens the calculator with the point's terms and its last billed reading."""

    role, model = Role.READER, Supply

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        supply = self.object
        known: dict[str, Any] = {"area": supply.point.area, "closing_day": formatting.day(self.today)}
        if terms := terms_on(supply, self.today):
            known |= {
                "group": f"{supply.contract.seller_id}:{terms.group}",
                "operator": supply.operator_id and f"{supply.operator_id}:{terms.operator_group or terms.group}",
                "capacity": terms.capacity,
                "heating_share": terms.heating_share and formatting.number(terms.heating_share),
                "engine_fuel": terms.engine_fuel,
                "protected": terms.protected,
            }
        billed = last_billed_day(supply) or supply.opening_day
        fitted = fitted_on(supply, billed).first()
        if fitted and (reading := latest_readings([fitted.meter_id], through=billed).get(fitted.meter_id)):
            known |= {"opening_day": formatting.day(reading.day), "opening": str(reading.value)}
            known |= {"digits": fitted.meter.digits, "supply_starts": reading.day < supply.supply_from}
        return redirect(reverse("calculator", query={name: value for name, value in known.items() if value}))
