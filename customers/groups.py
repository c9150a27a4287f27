"""The tariff groups that a point can be put in."""

from collections import defaultdict
from datetime import date

from django.db.models import Q, QuerySet

from tariffs.models import Issuer, Tariff, TariffGroup

SELLING = Q(price_exempt__isnull=False) | Q(price_heating__isnull=False) | Q(price_engine__isnull=False)
DISTRIBUTING = (
    Q(distribution_variable__isnull=False)
    | Q(distribution_monthly__isnull=False)
    | Q(distribution_capacity__isnull=False)
)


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
    latest = {group.code: group for group in started}
    until = min(day, max((group.tariff.valid_to or day for group in latest.values()), default=day))
    return {code: group for code, group in latest.items() if (group.tariff.valid_to or day) >= until}
