"""How far back a correction may reach."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from invoicing.rating.catalog import GroupTariff


def may_correct(
    tariff: GroupTariff,
    *,
    capacity: int | None,
    underbilled: bool,
    is_last_period: bool,
    documented: bool,
    due_date: date,
    today: date,
) -> bool:
    if is_last_period:
        return True
    if tariff.underbilling_limit == "time_bar":
        # A claim lapses at the end of a calendar year (Civil Code art. 118).
        return documented and today.year <= due_date.year + tariff.time_bar_years
    if not underbilled:
        return True
    return tariff.underbilling_limit == "last_period_small_points" and tariff.is_large(capacity)


class Touched(NamedTuple):
    """A billed period that a faulty meter or a wrong reading touches."""

    # The net that the true readings add to it.
    change: Decimal
    # The net that corrections of its readings have added so far.
    corrected: Decimal
    # Whether the tariff would let it be charged on its own.
    within_limit: bool


def periods_to_correct(periods: Sequence[Touched], *, bars_refunds: bool) -> list[bool]:
    """Of the periods that one error touches, those to correct. They are netted first; the others' change is waived."""
    net = sum(period.change for period in periods)
    allowed = sum(period.change for period in periods if period.within_limit)
    # Taking back a refund passes no limit: the customer was once billed that much.
    refunded = max(0, -sum(period.corrected for period in periods))
    least = min(allowed, 0) if bars_refunds else net
    if least <= net <= refunded + max(allowed, 0):
        return [True] * len(periods)
    return [
        (period.within_limit and allowed * net > 0) or (net > 0 and period.change < 0 < period.corrected)
        for period in periods
    ]
