"""All that a tariff says, apart from the database: what a file, the editor and a copy pass around."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext as _

from tariffs.models import Tariff, TariffAmount, TariffGroup

Values = dict[str, Any]

PRICES = ("price_exempt", "price_heating", "price_engine")
RATES = (*PRICES, "subscription", "distribution_variable", "distribution_monthly", "distribution_capacity")
MOST_GROUPS = 300
MOST_AMOUNTS = 100


def editable_keys(model: type[models.Model]) -> tuple[str, ...]:
    """A model's own editable fields, so that a new setting reaches files and copies by itself."""
    fields = model._meta.concrete_fields
    return tuple(f.name for f in fields if f.editable and not f.is_relation and not f.primary_key)


SETTING_KEYS = editable_keys(Tariff)
GROUP_KEYS = editable_keys(TariffGroup)
AMOUNT_KEYS = editable_keys(TariffAmount)


def model_field(model: type[models.Model], key: str) -> models.Field:
    return next(f for f in model._meta.concrete_fields if f.name == key)


def values_of(record: models.Model, keys: tuple[str, ...]) -> Values:
    return {key: getattr(record, key) for key in keys}


@dataclass
class TariffContent:
    """Keys that are left out have the models' defaults."""

    settings: Values
    groups: list[Values] = field(default_factory=list)
    amounts: list[Values] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.settings = values_of(Tariff(**self.settings), SETTING_KEYS)
        self.groups = [values_of(TariffGroup(**group), GROUP_KEYS) for group in self.groups]
        self.amounts = [values_of(TariffAmount(**amount), AMOUNT_KEYS) for amount in self.amounts]

    @classmethod
    def of(cls, tariff: Tariff) -> "TariffContent":
        return cls(
            values_of(tariff, SETTING_KEYS),
            [values_of(group, GROUP_KEYS) for group in tariff.groups.all()],
            [values_of(amount, AMOUNT_KEYS) for amount in tariff.amounts.all()],
        )

    @property
    def by_code(self) -> dict[str, Values]:
        return {group["code"]: group for group in self.groups}

    def same_as(self, other: "TariffContent") -> bool:
        """The order of groups and amounts makes no difference."""
        return self._unordered() == other._unordered()

    def _unordered(self) -> tuple[object, ...]:
        return self.settings, self.by_code, sorted(tuple(amount.values()) for amount in self.amounts)

    def faults(self) -> list[str]:
        """What forbids storing it, even as a draft."""
        faults = [*field_faults(Tariff(**self.settings), SETTING_KEYS), *self._tariff_faults()]
        for group in self.groups[:MOST_GROUPS]:
            problems = [*field_faults(TariffGroup(**group), GROUP_KEYS)] or [*_group_faults(group)]
            faults += [_("Group %(group)s: %(problem)s") % {"group": group["code"], "problem": p} for p in problems]
        for amount in self.amounts[:MOST_AMOUNTS]:
            name = amount["name"] or amount["kind"]
            faults += [f"{name}: {problem}" for problem in field_faults(TariffAmount(**amount), AMOUNT_KEYS)]
        return faults

    def gaps(self, priced_before: Collection[str] = ()) -> list[str]:
        """What a draft may still lack, and an active tariff may not."""
        gaps = [] if self.settings["valid_from"] else [_("The first day in force (valid_from) is missing.")]
        if not self.groups:
            gaps.append(_("The tariff has no groups."))
        for group in self.groups:
            priced = any(group[key] is not None for key in PRICES)
            priced = priced or (group["code"] in priced_before and group["subscription"] is not None)
            if not priced and (group["subscription"] is not None or all(group[key] is None for key in RATES)):
                gaps.append(_("Group %(group)s has no gas price.") % {"group": group["code"]})
        return gaps

    def _tariff_faults(self) -> Iterator[str]:
        first, last = self.settings["valid_from"], self.settings["valid_to"]
        if first and last and last < first:
            yield _("The last day (valid_to) is before the first (valid_from).")
        if self.settings["reference_calorific"] and self.settings["price_unit"] != Tariff.Unit.M3:
            yield _("A reference calorific value (reference_calorific) applies only to prices in zł/m³.")
        if len(self.groups) > MOST_GROUPS or len(self.amounts) > MOST_AMOUNTS:
            yield _("A tariff may have %(groups)d groups and %(amounts)d bonifikaty and fees at most.") % {
                "groups": MOST_GROUPS,
                "amounts": MOST_AMOUNTS,
            }
        seen: set[str] = set()
        for group in self.groups:
            if group["code"].upper() in seen:
                yield _("Group %(group)s is listed twice.") % {"group": group["code"]}
            seen.add(group["code"].upper())
        kinds = [amount["kind"] for amount in self.amounts]
        for kind in TariffAmount.Kind:
            if kinds.count(kind) > 1 and kind not in (TariffAmount.Kind.OTHER_BONUS, TariffAmount.Kind.OTHER_FEE):
                yield _("“%(kind)s” is listed twice. Give the second one the kind “other”.") % {"kind": kind.label}


def field_faults(record: models.Model, keys: tuple[str, ...]) -> Iterator[str]:
    try:
        record.clean_fields(exclude=[f.name for f in record._meta.fields if f.name not in keys])
    except ValidationError as error:
        for key, messages in error.message_dict.items():
            yield f"{key} ({model_field(type(record), key).verbose_name}): {' '.join(messages)}"


def _group_faults(group: Values) -> Iterator[str]:
    for measure in ("capacity", "annual_m3", "annual_kwh"):
        above, most = group[f"{measure}_above"], group[f"{measure}_max"]
        if above is not None and most is not None and above >= most:
            yield _("the lower bound %(above)s is not below the upper bound %(most)s.") % {"above": above, "most": most}
    if group["prepaid"] and group["subscription"]:
        yield _("a prepaid group has no abonament.")
    if any(group[key] is not None and group[key] >= Decimal(1_000_000) for key in RATES):
        yield _("a price or rate must be below a million.")
    profile = group["monthly_profile"]
    weights = isinstance(profile, list) and all(type(weight) is int and 0 <= weight < 10**9 for weight in profile)
    if profile and not (weights and len(profile) == 12 and any(profile)):
        yield _("the monthly profile needs twelve whole weights, not all zero.")
