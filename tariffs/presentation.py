"""A tariff's values as its pages show them: in the columns, units and decimals of a published price table."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import models
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from gasbilling.common import formatting
from gasbilling.common.money import plain
from tariffs.content import RATES, Values, model_field
from tariffs.models import Tariff

_GAS, _DISTRIBUTION = gettext_lazy("Gas price"), gettext_lazy("Distribution rates")
_HEADINGS = {
    "price_exempt": (_GAS, gettext_lazy("without excise")),
    "price_heating": (_GAS, gettext_lazy("for heating")),
    "price_engine": (_GAS, gettext_lazy("for engines")),
    "subscription": (gettext_lazy("Subscription fee"), ""),
    "distribution_variable": (_DISTRIBUTION, gettext_lazy("variable")),
    "distribution_monthly": (_DISTRIBUTION, gettext_lazy("fixed, monthly")),
    "distribution_capacity": (_DISTRIBUTION, gettext_lazy("fixed, by capacity")),
}
_MONTHLY = ("subscription", "distribution_monthly")


@dataclass(frozen=True)
class RateColumn:
    key: str
    family: Any
    label: Any
    unit: str


def rate_unit(key: str, price_unit: str) -> str:
    if key in _MONTHLY:
        return _("zł/month")
    if key == "distribution_capacity":
        return _("gr/(kWh/h) an hour") if price_unit == Tariff.Unit.KWH else _("zł/(m³/h) an hour")
    return str(Tariff.Unit(price_unit).label)


def capacity_unit(price_unit: str) -> str:
    return "kWh/h" if price_unit == Tariff.Unit.KWH else "m³/h"


def rate_columns(price_unit: str, groups: Iterable[Values] | None = None) -> list[RateColumn]:
    """All the columns, or those that the given groups use."""
    rows = list(groups or ())
    keys = [key for key in RATES if any(row[key] is not None for row in rows)] or RATES
    return [RateColumn(key, *_HEADINGS[key], rate_unit(key, price_unit)) for key in keys]


def rate_text(key: str, value: Decimal | None, price_unit: str, *, typed: bool = False) -> str:
    """With the customary decimals. `typed` is the form for an input box."""
    if value is None:
        return "" if typed else "—"
    places = 2 if key in _MONTHLY else 3 if price_unit == Tariff.Unit.KWH else 4
    return plain(value, places).replace(".", ",") if typed else formatting.number(value, places)


def field_label(model: type[models.Model], key: str) -> str:
    return str(capfirst(model_field(model, key).verbose_name))


def value_text(model: type[models.Model], key: str, value: Any) -> str:
    if value is None or value in ("", []):
        return "—"
    if choices := dict(model_field(model, key).flatchoices):
        return str(choices[value])
    if isinstance(value, bool):
        return _("yes") if value else _("no")
    if isinstance(value, date):
        return formatting.day(value)
    if isinstance(value, list):
        return " ".join(map(str, value))
    return formatting.number(value) if isinstance(value, Decimal | int) else str(value)


def bounds_text(group: Values, measure: str, letter: str) -> str:
    """As tariffs print them: 300 < a ≤ 1 200."""
    above, most = group[f"{measure}_above"], group[f"{measure}_max"]
    if most is None:
        return "—" if above is None else f"{letter} > {formatting.number(above)}"
    lower = "" if above is None else f"{formatting.number(above)} < "
    return f"{lower}{letter} ≤ {formatting.number(most)}"


def annual_text(group: Values) -> str:
    in_energy = bounds_text(group, "annual_kwh", "a")
    return bounds_text(group, "annual_m3", "a") if in_energy == "—" else f"{in_energy} kWh"
