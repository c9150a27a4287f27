"""How far back a correction may reach."""

from datetime import date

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
