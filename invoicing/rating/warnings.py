"""What is doubtful about a period that can nevertheless be rated."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from customers.metering.dial import is_unusual
from gasbilling.common.periods import DAY, Period, add_months
from invoicing.rating.catalog import GroupTariff
from invoicing.rating.facts import SupplyFacts
from invoicing.rating.history import UseHistory
from invoicing.rating.prices import Stretch
from invoicing.rating.problems import Code, Problem, problem

# Meter readers do not come on the same day each time.
_CYCLE_GRACE = 5 * DAY
_LONGEST_CYCLE_MONTHS = 12
_RECENT = 90 * DAY


def _use_warnings(period: Period, volume: int, history: UseHistory) -> Iterator[Problem]:
    if volume == 0:
        yield problem(Code.ZERO_USE, first=period.first, last=period.last)
        return
    # The same season a year before is the fairer measure; a newer customer has only the months just gone.
    recent = Period(max(history.first_day, period.first - _RECENT), period.first - DAY)
    for usual_period in (period.year_earlier(), recent):
        if usual_period.days > 0 and (usual := history.use_in(usual_period)) is not None:
            if is_unusual(volume, period.days, usual, usual_period.days):
                yield problem(
                    Code.UNUSUAL_USE, volume=volume, days=period.days, usual=usual, usual_days=usual_period.days
                )
            return


def _group_warnings(
    tariff: GroupTariff, period: Period, history: UseHistory, factor: Decimal | None
) -> Iterator[Problem]:
    limit = int(tariff.annual_kwh_max / factor) if tariff.annual_kwh_max and factor else tariff.annual_m3_max
    if limit is not None:
        year = Period(max(history.first_day, add_months(period.last + DAY, -12)), period.last)
        # Part of a year that is already over the limit is proof enough.
        annual = history.use_in(year) if year.days > 0 else None
        if annual is not None and annual > limit:
            yield problem(Code.GROUP_OUTGROWN, group=tariff.group, volume=annual, limit=limit)


def _fit_warnings(tariff: GroupTariff, capacity: int | None, gas_kind: str) -> Iterator[Problem]:
    if gas_kind and gas_kind != tariff.gas_kind:
        yield problem(Code.GROUP_GAS, group=tariff.group, kind=gas_kind, other=tariff.gas_kind)
    if capacity is None:
        fits = not tariff.is_large((tariff.capacity_above or 0) + 1)
    else:
        fits = (tariff.capacity_above or 0) < capacity <= (tariff.capacity_max or capacity)
    if not fits:
        yield problem(Code.GROUP_CAPACITY, group=tariff.group, capacity=capacity or "≤ 110")


def period_warnings(
    supply: SupplyFacts,
    period: Period,
    volume: int,
    stretches: Sequence[Stretch],
    history: UseHistory,
    factor: Decimal | None = None,
) -> Iterator[Problem]:
    prices = stretches[-1].prices
    tariff = prices.seller
    flowing = period.without(supply.suspended)
    if volume or any(track.days_in(days) for track in supply.tracks for days in flowing):
        yield from _use_warnings(period, volume, history)
    cycle = supply.billing_months or tariff.billing_months or _LONGEST_CYCLE_MONTHS
    if period.last >= add_months(period.first, cycle) + _CYCLE_GRACE:
        yield problem(Code.LONG_PERIOD, days=period.days, months=cycle)
    yield from _group_warnings(tariff, period, history, factor)
    misfits = list(_fit_warnings(tariff, prices.terms.capacity, supply.gas_kind))
    yield from misfits
    if prices.operator:
        own = _fit_warnings(prices.operator, prices.terms.capacity, supply.gas_kind)
        yield from (each for each in own if each not in misfits)
    if tariff.serves not in ("any", supply.customer_kind):
        yield problem(Code.CUSTOMER_KIND, tariff=tariff.tariff_id, name=tariff.name, serves=tariff.serves)
