"""The editor's form: the tariff's settings, its rows of groups, and its rows of bonifikaty and fees."""

import re
from typing import Any

from django import forms
from django.db import models
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from gasbilling.common import values as typed
from gasbilling.common.ui import fields
from tariffs.content import (
    AMOUNT_KEYS,
    GROUP_KEYS,
    MOST_AMOUNTS,
    MOST_GROUPS,
    RATES,
    SETTING_KEYS,
    TariffContent,
    Values,
    model_field,
)
from tariffs.models import Issuer, Tariff, TariffAmount, TariffGroup
from tariffs.presentation import rate_text

PARTICULARS = ("name", "price_unit", "valid_from", "valid_to", "decision", "decision_date", "published_on", "serves")
_RULES = [
    (_("Billing"), ["day_offset_hours", "reference_calorific"]),
    (
        _("Corrections and estimates"),
        ["underbilling_limit", "time_bar_years", "estimate_from_next_period", "estimate_from_capacity"],
    ),
    (
        _("Penalties and debt"),
        [
            "overrun_multiplier",
            "restriction_multiplier",
            "illegal_use_multiplier",
            "no_contract_multiplier",
            "suspension_overdue",
        ],
    ),
    (_("Bonifikaty"), ["bonus_on_request", "interruption_bonus"]),
]
_HINTS = {
    "valid_to": _("The last day in force. Left empty, the tariff lasts until the next one."),
    "published_on": _("In the URE bulletin."),
    "day_offset_hours": _("6 is 06:00, and -2 is 22:00 the evening before."),
    "reference_calorific": _("Only for a price in zł/m³ that is corrected by the calorific value."),
}
_CSS_CLASSES = {"checkbox": "form-check-input", "select": "form-select"}
_BLANK_ROWS = 3


def _fields_of(model: type[models.Model], keys: tuple[str, ...]) -> dict[str, forms.Field]:
    return {key: field for key in keys if (field := fields.polish_formfield(model_field(model, key)))}


class ProfileField(forms.CharField):
    def prepare_value(self, value: Any) -> Any:
        return " ".join(map(str, value)) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[int]:
        try:
            return [typed.parse_whole(word) for word in re.findall(r"[^\s,;]+", super().clean(value))]
        except typed.BadValue as error:
            raise forms.ValidationError(str(error)) from None


class _SettingsForm(forms.Form):
    """Fields that the sections leave out are drawn after them, so a new setting appears by itself."""

    def __init__(self, *args: Any, keys: tuple[str, ...], fieldsets: Any = (), **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fieldsets = fieldsets
        self.fields.update(_fields_of(Tariff, keys))
        for key in _HINTS.keys() & self.fields.keys():
            self.fields[key].help_text = _HINTS[key]


class TableRow(forms.Form):
    """A row of a table, whose headings stand in for the labels."""

    sources: list[str] = []

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields.update(self.row_fields())
        for field in self.fields.values():
            css = _CSS_CLASSES.get(field.widget.input_type, "form-control")
            field.widget.attrs |= {"class": css, "aria-label": field.label}

    def row_fields(self) -> dict[str, forms.Field]:
        raise NotImplementedError

    def full_clean(self) -> None:
        super().full_clean()
        for name in self.errors.keys() & self.fields.keys():
            self.fields[name].widget.attrs["class"] += " is-invalid"


class GroupRow(TableRow):
    term_sources: list[str] = []

    def row_fields(self) -> dict[str, forms.Field]:
        profile = ProfileField(label=_("Monthly profile"), required=False, max_length=200)
        return _fields_of(TariffGroup, GROUP_KEYS) | {"monthly_profile": profile}

    @property
    def rates(self) -> list[forms.BoundField]:
        return [self[key] for key in RATES]

    @property
    def terms(self) -> list[forms.BoundField]:
        return [self[key] for key in GROUP_KEYS if key not in ("code", *RATES)]


class AmountRow(TableRow):
    def row_fields(self) -> dict[str, forms.Field]:
        return _fields_of(TariffAmount, AMOUNT_KEYS)


class _Rows(forms.BaseFormSet):
    def get_deletion_widget(self) -> Any:  # type: ignore[override]
        return forms.CheckboxInput({"class": "form-check-input", "aria-label": _("Delete")})

    def kept(self, keys: tuple[str, ...]) -> list[Values]:
        rows = (form.cleaned_data for form in self.forms)
        return [{key: row[key] for key in keys} for row in rows if row and not row["DELETE"]]


def _rows(row: type[TableRow], prefix: str, data: Any, initial: list[Values], *, blank: int, most: int) -> Any:
    factory = forms.formset_factory(row, _Rows, extra=blank, can_delete=True, max_num=most, absolute_max=most + 1)
    return factory(data, prefix=prefix, initial=None if data else initial)


class TariffEditor:
    """Stands where a page expects one form. `issuer` is the choice to offer for a new tariff."""

    def __init__(self, data: Any, content: TariffContent, *, choose_issuer: bool = False, issuer: Any = None) -> None:
        initial, unit = content.settings | {"issuer": issuer}, content.settings["price_unit"]
        self.particulars = _SettingsForm(data, initial=initial, keys=PARTICULARS)
        if choose_issuer:
            choice = forms.ModelChoiceField(Issuer.objects.all(), label=_("Seller or operator"))
            self.particulars.fields = {"issuer": choice, **self.particulars.fields}
        rule_keys = tuple(key for key in SETTING_KEYS if key not in PARTICULARS)
        self.rules = _SettingsForm(data, initial=initial, keys=rule_keys, fieldsets=_RULES)
        groups = [row | {key: rate_text(key, row[key], unit, typed=True) for key in RATES} for row in content.groups]
        self.groups = _rows(GroupRow, "groups", data, groups, blank=0 if groups else _BLANK_ROWS, most=MOST_GROUPS)
        self.amounts = _rows(AmountRow, "amounts", data, content.amounts, blank=1, most=MOST_AMOUNTS)

    def is_valid(self) -> bool:
        results = [part.is_valid() for part in (self.particulars, self.rules, self.groups, self.amounts)]
        return all(results)

    def non_field_errors(self) -> list[Any]:
        if not self.particulars.is_bound or self.is_valid():
            return []
        summary = _("The tariff was not saved. Correct the marked fields.")
        return [summary, *self.groups.non_form_errors(), *self.amounts.non_form_errors()]

    @property
    def issuer(self) -> Issuer:
        return self.particulars.cleaned_data["issuer"]

    @property
    def price_unit(self) -> str:
        chosen = self.particulars["price_unit"].value()
        return chosen if chosen in Tariff.Unit.values else Tariff.Unit.KWH

    def content(self) -> TariffContent:
        settings = self.particulars.cleaned_data | self.rules.cleaned_data
        return TariffContent(
            {key: settings[key] for key in SETTING_KEYS}, self.groups.kept(GROUP_KEYS), self.amounts.kept(AMOUNT_KEYS)
        )

    def show_source(self, key: str, source: str) -> None:
        form = self.particulars if key in self.particulars.fields else self.rules
        form.fields[key].help_text = format_html('<span class="source">{}</span>', source)
