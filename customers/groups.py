"""The tariff groups that a point can be put in."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from tariffs.models import Issuer, Tariff, TariffGroup

SELLING = Q(price_exempt__isnull=False) | Q(price_heating__isnull=False) | Q(price_engine__isnull=False)
DISTRIBUTING = (
    Q(distribution_variable__isnull=False)
    | Q(distribution_monthly__isnull=False)
    | Q(distribution_capacity__isnull=False)
)


_CRITERIA: tuple[str, ...] = ("prepaid", "gas_kind", "tariff_area", "capacity_above", "capacity_max")
_CRITERIA += ("annual_m3_above", "annual_m3_max", "annual_kwh_above", "annual_kwh_max")


def _groups(role: Q) -> QuerySet[TariffGroup]:
    """Drafts count, so that customers can be entered before their tariff is activated."""
    return TariffGroup.objects.filter(role).exclude(tariff__status=Tariff.Status.WITHDRAWN)


def issuers(role: Q) -> QuerySet[Issuer]:
    return Issuer.objects.filter(pk__in=_groups(role).values("tariff__issuer"))


def codes_by_issuer(role: Q) -> dict[Issuer, list[str]]:
    codes = defaultdict(list)
    for issuer_id, code in _groups(role).values_list("tariff__issuer", "code").order_by("code").distinct():
        codes[issuer_id].append(code)
    return {issuer: codes[issuer.pk] for issuer in issuers(role)}


def codes_of(issuer_id: int, role: Q) -> list[str]:
    return list(
        _groups(role).filter(tariff__issuer=issuer_id).values_list("code", flat=True).order_by("code").distinct()
    )


def groups_on(issuer_id: int, role: Q, day: date) -> dict[str, TariffGroup]:
    """The groups in force, by code. Where all have expired, those that were in force last."""
    active = _groups(role).filter(tariff__issuer=issuer_id, tariff__status=Tariff.Status.ACTIVE)
    started = active.filter(tariff__valid_from__lte=day).select_related("tariff").order_by("tariff__valid_from", "pk")
    latest: dict[str, TariffGroup] = {}
    for group in started:
        # An amendment that does not describe its group leaves the description as it was.
        if group.code in latest and group.subscription is None and not any(getattr(group, key) for key in _CRITERIA):
            vars(group).update({key: getattr(latest[group.code], key) for key in _CRITERIA})
        latest[group.code] = group
    until = min(day, max((group.tariff.valid_to or day for group in latest.values()), default=day))
    return {code: group for code, group in latest.items() if (group.tariff.valid_to or day) >= until}


def capacity_unit_doubt(stated: str, price_units: Collection[str]) -> str:
    """Capacities are in the unit of the tariff, and one cannot be turned into the other."""
    needed = Tariff.Unit.M3 if stated == "m3/h" else Tariff.Unit.KWH
    if not price_units or needed in price_units:
        return ""
    message = _("The column is in %(unit)s, but this point's tariff counts capacity in %(own)s.")
    return message % {"unit": stated, "own": "kWh/h" if stated == "m3/h" else "m³/h"}
