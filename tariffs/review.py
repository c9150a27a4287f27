"""Doubts about a tariff, for an administrator to weigh before it is used. None of them forbids it."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from gasbilling.common import formatting
from gasbilling.common.periods import DAY, Period
from tariffs import versions
from tariffs.content import PRICES, model_field
from tariffs.models import ExciseRate, Tariff, TariffGroup

# Energy Law art. 47(4): a tariff starts 14 to 45 days after its publication.
EARLIEST_START, LATEST_START = 14, 45

# Wide enough for every price since 2007. A price in another unit is 9 to 100 times off.
_USUAL: dict[str, dict[str, tuple[str, str]]] = {
    Tariff.Unit.KWH: dict.fromkeys(PRICES, ("5", "130"))
    | {"distribution_variable": ("0.1", "20"), "distribution_capacity": ("0.02", "3")},
    Tariff.Unit.M3: dict.fromkeys(PRICES, ("0.4", "8"))
    | {"distribution_variable": ("0.01", "2"), "distribution_capacity": ("0.002", "0.25")},
}
_SUSPECT_RATIO = 5


def warnings_for(tariff: Tariff, *, today: date) -> list[str]:
    groups = list(tariff.groups.all())
    return [
        *_gaps(tariff),
        *_expiry(tariff, today),
        *_start(tariff),
        *_units(tariff, groups),
        *_surcharge(tariff, groups),
        *_against_previous(tariff, groups),
    ]


def _gaps(tariff: Tariff) -> Iterator[str]:
    for earlier, later in ((versions.predecessor(tariff), tariff), (tariff, versions.successor(tariff))):
        if earlier and later and earlier.valid_to and later.valid_from and (later.valid_from - earlier.valid_to) > DAY:
            yield _("No tariff covers %(period)s, between “%(earlier)s” and “%(later)s”. Those days hold invoices.") % {
                "period": Period(earlier.valid_to + DAY, later.valid_from - DAY),
                "earlier": earlier,
                "later": later,
            }


def _expiry(tariff: Tariff, today: date) -> Iterator[str]:
    if not tariff.valid_to or tariff.valid_to > today + versions.EXPIRY_NOTICE or versions.successor(tariff):
        return
    day = {"day": formatting.day(tariff.valid_to)}
    if tariff.valid_to < today:
        yield _("The tariff expired on %(day)s, and none follows it.") % day
    else:
        yield _("The tariff expires on %(day)s, and none follows it.") % day


def _start(tariff: Tariff) -> Iterator[str]:
    published = tariff.published_on or tariff.decision_date
    if not published or not tariff.valid_from:
        return
    days = (tariff.valid_from - published).days
    if EARLIEST_START <= days <= LATEST_START:
        return
    if tariff.published_on:
        message = _("Days from publication to the start: %(days)d. The Energy Law allows 14 to 45.")
    else:
        message = _("Days from the decision to the start: %(days)d. The Energy Law allows 14 to 45 from publication.")
    yield message % {"days": days}


def _units(tariff: Tariff, groups: list[TariffGroup]) -> Iterator[str]:
    for key, (low, high) in _USUAL[tariff.price_unit].items():
        odd = [g for g in groups if getattr(g, key) and not Decimal(low) <= getattr(g, key) <= Decimal(high)]
        if odd:
            yield _("%(groups)s: the %(rate)s, %(value)s, looks like another unit than %(unit)s.") % {
                "groups": ", ".join(group.code for group in odd),
                "rate": model_field(TariffGroup, key).verbose_name,
                "value": formatting.number(getattr(odd[0], key)),
                "unit": tariff.get_price_unit_display(),
            }


def _surcharge(tariff: Tariff, groups: list[TariffGroup]) -> Iterator[str]:
    excise = ExciseRate.objects.filter(valid_from__lte=tariff.valid_from or date.max).order_by("-valid_from").first()
    if not excise or tariff.price_unit != Tariff.Unit.KWH:
        return
    by_surcharge = defaultdict(list)
    for group in groups:
        if group.price_exempt is not None and group.price_heating is not None:
            by_surcharge[group.price_heating - group.price_exempt].append(group.code)
    for surcharge, codes in by_surcharge.items():
        if surcharge != excise.surcharge:
            yield _("%(groups)s: the heating surcharge is %(found)s gr/kWh, and the statutory one is %(legal)s.") % {
                "groups": ", ".join(codes),
                "found": formatting.number(surcharge, 3),
                "legal": formatting.number(excise.surcharge, 3),
            }


def _against_previous(tariff: Tariff, groups: list[TariffGroup]) -> Iterator[str]:
    previous = next(iter(versions.rivals(tariff)), None) or versions.predecessor(tariff)
    if not previous:
        return
    before = {group.code: group for group in previous.groups.all()}
    if dropped := [code for code in before if code not in {group.code for group in groups}]:
        if previous.valid_from == tariff.valid_from:
            message = _("Groups %(groups)s are missing here, and lose the prices of “%(previous)s”.")
        else:
            message = _("Groups %(groups)s are missing here, and keep the prices of “%(previous)s” while it lasts.")
        yield message % {"groups": ", ".join(dropped), "previous": previous}
    if previous.price_unit != tariff.price_unit:
        yield _("The price unit differs from that of “%(previous)s”. Ordered capacities are in the tariff's unit.") % {
            "previous": previous
        }
    elif leaps := [group.code for group in groups if group.code in before and _leaps(before[group.code], group)]:
        yield _("%(groups)s: a price or rate changes more than fivefold. Check its unit.") % {
            "groups": ", ".join(leaps)
        }


def _leaps(before: TariffGroup, after: TariffGroup) -> bool:
    keys = [*_USUAL[Tariff.Unit.KWH], "subscription", "distribution_monthly"]
    pairs = [(getattr(before, key), getattr(after, key)) for key in keys]
    return any(old and new and max(old, new) > _SUSPECT_RATIO * min(old, new) for old, new in pairs)
