"""The price that agreements give each day of a period."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from typing import Any, NamedTuple

from gasbilling.common.money import plain, round_to
from gasbilling.common.periods import DAY, Period
from invoicing.rating.catalog import Catalog
from invoicing.rating.facts import AgreedTerms, SupplyFacts
from invoicing.rating.hourly import hourly_record
from invoicing.rating.problems import CannotRate, Code


class Agreed(NamedTuple):
    terms: AgreedTerms
    # In zł/MWh. None where only the fee was asked for.
    price: Decimal | None = None
    # Of an indexed price: the days of its month, each series' mean and, where weighted, each day's m³ and zł/MWh.
    days: Period | None = None
    means: tuple[tuple[str, Decimal], ...] = ()
    daily: tuple[tuple[date, Decimal, Decimal], ...] = ()

    def as_json(self) -> dict[str, Any]:
        made: dict[str, Any] = {"price": plain(self.price or 0, 2)}
        if self.days:
            made |= {"days": [str(day) for day in self.days], "margin": plain(self.terms.margin, 2)}
            made["series"] = [[name, plain(mean, 2)] for name, mean in self.means]
        if self.daily:
            made["daily"] = [[str(day), plain(volume), plain(value, 2)] for day, volume, value in self.daily]
        return made


def _value(catalog: Catalog, name: str, day: date) -> Decimal:
    values = catalog.series(name)
    if day in values:
        return values[day]
    if catalog.projects_series and values and day > (latest := max(values)):
        return values[latest]
    raise CannotRate(Code.NO_SERIES_VALUE, series=name, day=day)


def _weights(catalog: Catalog, supply: SupplyFacts, days: list[date]) -> dict[date, Decimal] | None:
    """Each gas day's volume, where hourly data covers all these days."""
    if not any(track.hours for track in supply.tracks):
        return None
    terms, last = supply.terms_on(days[-1]), days[-1]
    if supply.operator_id:
        tariff = catalog.network_on(supply.operator_id, terms.operator_group, last)
    else:
        tariff = catalog.tariff_on(supply.seller_id, terms.group, last)
    records = [hourly_record(supply, Period(day, day), tariff.day_offset_hours) for day in days]
    volumes = {day: m3 for each in records if each and not each.missing_hours for day, m3 in each.volumes.items()}
    return volumes if len(volumes) == len(days) and any(volumes.values()) else None


def _indexed(catalog: Catalog, supply: SupplyFacts, terms: AgreedTerms, days: list[date]) -> Agreed:
    values = {name: [_value(catalog, name, day) for day in days] for name in terms.series}
    sums = [sum(of_day, Decimal(0)) for of_day in zip(*values.values(), strict=True)]
    varies = any(len(set(each)) > 1 for each in values.values())
    volumes = _weights(catalog, supply, days) if varies and not terms.plain_mean else None
    weights = [Fraction(volumes[day] if volumes else 1) for day in days]

    def mean(of_days: list[Decimal]) -> Fraction:
        weighted = (Fraction(value) * weight for value, weight in zip(of_days, weights, strict=True))
        return sum(weighted, Fraction()) / sum(weights)

    return Agreed(
        terms,
        round_to(mean(sums) + Fraction(terms.margin), 2),
        Period(days[0], days[-1]),
        tuple((name, round_to(mean(own), 6)) for name, own in values.items()),
        tuple(zip(days, volumes.values(), sums, strict=True)) if volumes else (),
    )


def agreed_spans(catalog: Catalog, supply: SupplyFacts, period: Period) -> tuple[tuple[Period, Agreed], ...]:
    """The period's days that are under an agreement, in runs that lie within a month and have one price."""
    if not any(each.days.overlap(period) for each in supply.agreements):
        return ()
    spans = []
    for month in period.by_month():
        under = {day: supply.agreement_on(day) for day in (month.first + n * DAY for n in range(month.days))}
        for terms, run in groupby(under, under.get):
            if terms:
                days, own = list(run), [day for day in under if under[day] is terms]
                agreed = _indexed(catalog, supply, terms, own) if terms.series else Agreed(terms, terms.price)
                spans.append((Period(days[0], days[-1]), agreed))
    return tuple(spans)
