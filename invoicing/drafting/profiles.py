"""A group's seasons, learnt from its own measured periods."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from fractions import Fraction
from functools import partial

from django.core.cache import cache
from django.db.models import Count, Exists, Max, OuterRef, Sum

from customers.finding import first_of
from customers.models import Contract, Supply, SupplyTerms
from gasbilling.common.money import round_whole
from gasbilling.common.periods import Period, add_months, days_in_month
from invoicing.models import Section
from invoicing.rating.catalog import GroupTariff
from invoicing.rating.estimates import Profiles

# A longer period blurs the seasons that it spans.
_LONGEST_DAYS = 70
_KEPT_SECONDS = 600
_MOST_POINTS = 1000


def _sample(seller_id: int, group: str) -> list[int]:
    """The group's longest-standing supplies, those still running first. More would not change the seasons."""
    terms = SupplyTerms.objects.filter(supply=OuterRef("pk"), group=group)
    supplies = Supply.objects.filter(Exists(terms), Exists(Section.objects.filter(supply=OuterRef("pk"))))
    own = supplies.filter(Exists(Contract.objects.filter(pk=OuterRef("contract"), seller=seller_id))).only("pk")
    running, ended = own.filter(supply_to=None).order_by("pk"), own.exclude(supply_to=None).order_by("-pk")
    return [supply.pk for supply in first_of(running, ended, limit=_MOST_POINTS)]


def _learn(seller_id: int, group: str) -> list[int]:
    """Litres a month for the mean point, over the group's last two billed years. Empty unless all months are seen."""
    measured = Section.objects.filter(supply__in=_sample(seller_id, group), group=group, estimated=False)
    measured = measured.exclude(superseded_by__isnull=False)
    latest = measured.aggregate(latest=Max("last_day"))["latest"]
    if latest is None:
        return []
    periods = measured.filter(last_day__gt=add_months(latest, -24)).values_list("first_day", "last_day")
    volumes = dict.fromkeys(range(1, 13), Fraction())
    point_days: Counter[int] = Counter()
    for first, last, volume, points in periods.annotate(Sum("volume"), Count("pk")):
        period = Period(first, last)
        for part in period.by_month() if period.days <= _LONGEST_DAYS else ():
            volumes[part.first.month] += Fraction(volume * part.days, period.days)
            point_days[part.first.month] += points * part.days
    if len(point_days) < 12:
        return []
    return [round_whole(1000 * volumes[m] * days_in_month(date(2001, m, 1)) / point_days[m]) for m in range(1, 13)]


def learnt_profiles() -> Profiles:
    """A profile is kept for the length of a run, so that its chunks estimate alike."""
    known: dict[str, Sequence[int]] = {}

    def profile(tariff: GroupTariff) -> Sequence[int]:
        key = f"profile-{tariff.issuer_id}-{tariff.group.encode().hex()}"
        if key not in known:
            known[key] = cache.get_or_set(key, partial(_learn, tariff.issuer_id, tariff.group), _KEPT_SECONDS) or ()
        return known[key]

    return profile
