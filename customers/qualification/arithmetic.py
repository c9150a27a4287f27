"""A point's annual volume and the tariff group that it qualifies for. Plain Python."""

from collections.abc import Iterable, Sequence
from datetime import date
from difflib import SequenceMatcher
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple, Protocol, TypeVar

from customers.metering.use import Total, whole
from gasbilling.common.periods import DAY, add_months, month_end

YEAR_DAYS = 365
SHORTEST_YEAR_DAYS = 355


class Method(StrEnum):
    TWELVE_MONTHS = "twelve_months"
    NEAREST_READING = "nearest_reading"
    NEW_CUSTOMER = "new_customer"


class AnnualVolume(NamedTuple):
    method: Method
    opening_day: date
    qualifying_day: date
    measured: int

    @property
    def days(self) -> int:
        return (self.qualifying_day - self.opening_day).days

    @property
    def volume(self) -> int:
        if self.method == Method.TWELVE_MONTHS:
            return self.measured
        return whole(Fraction(self.measured * YEAR_DAYS, self.days))

    @property
    def applies_from(self) -> date:
        return month_end(self.qualifying_day) + DAY


def annual_volume(series: Sequence[Total], *, supply_from: date) -> AnnualVolume | None:
    """The last total is the qualifying reading. None where the readings do not reach back far enough."""
    if len(series) < 2:
        return None
    last = series[-1]
    year_ago = add_months(last.day, -12)
    far_enough = [total for total in series if (last.day - total.day).days >= SHORTEST_YEAR_DAYS]
    if far_enough:
        first = min(far_enough, key=lambda total: abs(total.day - year_ago))
        method = Method.TWELVE_MONTHS if first.day == year_ago else Method.NEAREST_READING
    elif (last.day - supply_from).days < YEAR_DAYS:
        first, method = series[0], Method.NEW_CUSTOMER
    else:
        return None
    return AnnualVolume(method, first.day, last.day, last.volume - first.volume)


class Criteria(Protocol):
    """A tariff group. `*_above` excludes its bound and `*_max` includes it."""

    code: str
    prepaid: bool
    capacity_above: int | None
    capacity_max: int | None
    annual_m3_above: int | None
    annual_m3_max: int | None


class Demand(NamedTuple):
    """No capacity means a small point, below every lower bound. No annual volume means that it is unknown."""

    prepaid: bool
    capacity: int | None
    annual_m3: int | None
    annual_kwh: int | None = None
    # Empty means any.
    gas: str = ""
    area: str = ""


Group = TypeVar("Group", bound=Criteria)


def fits(group: Criteria, demand: Demand) -> bool:
    gas, area = getattr(group, "gas", ""), getattr(group, "area", "")
    energy = getattr(group, "annual_kwh_above", None), getattr(group, "annual_kwh_max", None)
    if (gas and demand.gas and gas != demand.gas) or (area and demand.area and area != demand.area):
        return False
    if demand.annual_kwh is not None and not _within(demand.annual_kwh, *energy):
        return False
    return (
        group.prepaid == demand.prepaid
        and _within(demand.capacity or 1, group.capacity_above, group.capacity_max)
        and (demand.annual_m3 is None or _within(demand.annual_m3, group.annual_m3_above, group.annual_m3_max))
    )


def _within(value: int, above: int | None, most: int | None) -> bool:
    return (not above or value > above) and (most is None or value <= most)


def fitting(groups: Iterable[Group], demand: Demand) -> list[Group]:
    return [group for group in groups if fits(group, demand)]


def requalify(groups: Iterable[Group], demand: Demand, *, current: str) -> Group | None:
    """The current group while it fits. Of several others, the most alike: W-2.1_PO moves to W-3.6_PO, not W-3.6_WA."""
    return max(
        fitting(groups, demand), key=lambda group: SequenceMatcher(None, current, group.code).ratio(), default=None
    )
