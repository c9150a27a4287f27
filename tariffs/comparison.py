"""What changes from one version of a tariff to the next."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from gasbilling.common import formatting
from gasbilling.common.money import round_to
from tariffs.content import GROUP_KEYS, RATES, SETTING_KEYS, TariffContent, Values
from tariffs.models import Tariff, TariffAmount, TariffGroup
from tariffs.presentation import RateColumn, field_label, rate_columns, rate_text, value_text


@dataclass(frozen=True)
class RateChange:
    before: str
    after: str
    changed: bool
    percent: Decimal | None


@dataclass(frozen=True)
class GroupChange:
    code: str
    is_new: bool
    is_dropped: bool
    rates: list[RateChange]


@dataclass(frozen=True)
class Difference:
    label: str
    before: str
    after: str


@dataclass(frozen=True)
class Comparison:
    columns: list[RateColumn]
    groups: list[GroupChange]
    others: list[Difference]


def compare(before: TariffContent, after: TariffContent) -> Comparison:
    units = (before.settings["price_unit"], after.settings["price_unit"])
    columns = rate_columns(units[1], before.groups + after.groups)
    old, new = before.by_code, after.by_code
    groups = [
        GroupChange(
            code,
            is_new=code not in old,
            is_dropped=code not in new,
            rates=[_rate_change(column.key, old.get(code, {}), new.get(code, {}), units) for column in columns],
        )
        for code in new | old
    ]
    return Comparison(columns, groups, [*_settings(before, after), *_group_terms(old, new), *_amounts(before, after)])


def _rate_change(key: str, old: Values, new: Values, units: tuple[str, str]) -> RateChange:
    before, after = old.get(key), new.get(key)
    percent = None
    if before and after is not None and units[0] == units[1]:
        percent = round_to(Fraction(after - before) * 100 / Fraction(before), 1)
    return RateChange(rate_text(key, before, units[0]), rate_text(key, after, units[1]), before != after, percent)


def _settings(before: TariffContent, after: TariffContent) -> Iterator[Difference]:
    for key in SETTING_KEYS:
        old, new = before.settings[key], after.settings[key]
        if old != new:
            yield Difference(field_label(Tariff, key), value_text(Tariff, key, old), value_text(Tariff, key, new))


def _group_terms(old: dict[str, Values], new: dict[str, Values]) -> Iterator[Difference]:
    for code in (code for code in new if code in old):
        for key in (key for key in GROUP_KEYS if key not in RATES and old[code][key] != new[code][key]):
            texts = (value_text(TariffGroup, key, groups[code][key]) for groups in (old, new))
            yield Difference(f"{code}: {field_label(TariffGroup, key)}", *texts)


def _amounts(before: TariffContent, after: TariffContent) -> Iterator[Difference]:
    def by_identity(content: TariffContent) -> dict[tuple[str, str], Values]:
        by_name = (TariffAmount.Kind.OTHER_BONUS, TariffAmount.Kind.OTHER_FEE)
        return {(a["kind"], a["name"] if a["kind"] in by_name else ""): a for a in content.amounts}

    old, new = by_identity(before), by_identity(after)
    for identity, amount in (old | new).items():
        texts = [formatting.zloty(side[identity]["amount"]) if identity in side else "—" for side in (old, new)]
        if texts[0] != texts[1]:
            yield Difference(amount["name"], *texts)
