"""The charges for ordered capacity and for exceeding it."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

from gasbilling.common.money import plain, round_to, round_whole
from gasbilling.common.periods import DAY, HOUR, Period, day_start
from invoicing.rating.catalog import KWH, GroupTariff
from invoicing.rating.facts import SupplyFacts
from invoicing.rating.hourly import HourlyRecord
from invoicing.rating.lines import Charge, Line, make_line, source
from invoicing.rating.prices import DayPrices, Stretch, merged, shared
from invoicing.rating.problems import CannotRate, Code


def _capacity_key(prices: DayPrices) -> Hashable:
    if prices.operator is None or prices.operator.distribution_capacity is None:
        return None
    return prices.operator.distribution_capacity, prices.vat_rate, prices.terms.capacity, prices.operator.unit


def _overrun_key(prices: DayPrices) -> Hashable:
    key = _capacity_key(prices)
    return (key, prices.operator.overrun_multiplier) if key and prices.operator else None


def _ordered_capacity(prices: DayPrices) -> Hashable:
    return prices.terms.capacity


def _hours(piece: Period, stretches: Sequence[Stretch]) -> int:
    # A piece ends when the next one begins, even if the new tariff moves the start of the day.
    start, end = (
        day_start(day, next(s for s in reversed(stretches) if s.period.first <= day).prices.day_offset_hours)
        for day in (piece.first, piece.last + DAY)
    )
    return (end - start) // HOUR


def _ordered(piece: Period, prices: DayPrices) -> tuple[GroupTariff, Decimal, int]:
    assert prices.operator and prices.operator.distribution_capacity is not None
    if prices.terms.capacity is None:
        raise CannotRate(Code.NO_CAPACITY, group=prices.terms.operator_group, day=piece.first)
    return prices.operator, prices.operator.distribution_capacity, prices.terms.capacity


def _line(
    charge: Charge, piece: Period, same: list[DayPrices], quantity: int, rate: Decimal, facts: dict[str, object]
) -> Line:
    operators = [prices.operator for prices in same if prices.operator]
    explanation = facts | {"tariffs": source(*operators), "day_offset": operators[-1].day_offset_hours}
    unit = f"{operators[-1].unit}/h×h"
    return make_line(charge, piece, quantity, unit, rate, same[-1].vat_rate, explanation, group=same[-1].terms.group)


@shared
def charges_capacity(stretches: Sequence[Stretch]) -> bool:
    return any(_capacity_key(prices) for _, prices in stretches)


def capacity_lines(stretches: Sequence[Stretch]) -> Iterator[Line]:
    for piece, same in merged(stretches, _capacity_key):
        _, rate, capacity = _ordered(piece, same[-1])
        hours = _hours(piece, stretches)
        facts: dict[str, object] = {"capacity": capacity, "hours": hours}
        yield _line(Charge.DISTRIBUTION_CAPACITY, piece, same, capacity * hours, rate, facts)


def highest_peak(
    supply: SupplyFacts, period: Period, hourly: HourlyRecord | None, *, unit: str, factor: Decimal | None
) -> int | None:
    """The busiest hour, leaving out those to which the seller consented."""

    def consented(days: Period) -> bool:
        return any(consent.overlap(days) for consent in supply.overrun_consents)

    peaks = []
    for track in supply.tracks:
        days, since = track.days_in(period), period.first
        for reading in track.readings:
            if days and reading.peak is not None and days.holds(reading.day):
                # A reading does not say when its peak fell, so consent to any of its days covers it.
                if not consented(Period(since, reading.day)):
                    peaks.append(reading.peak)
                since = reading.day + DAY
    if hourly:
        per_m3 = factor if unit == KWH and factor else 1
        peaks += [round_whole(m3 * per_m3) for day, m3 in hourly.peaks.items() if not consented(Period(day, day))]
    return max(peaks, default=None)


def peaks_by_capacity(
    supply: SupplyFacts, stretches: Sequence[Stretch], hourly: HourlyRecord | None, *, unit: str, factor: Decimal | None
) -> list[tuple[Period, int]]:
    """Where the ordered capacity changes, the peak that counts against each capacity. Otherwise nothing."""
    runs = merged(stretches, _ordered_capacity)
    if len(runs) < 2:
        return []
    period = Period(stretches[0].period.first, stretches[-1].period.last)
    capacities = [same[-1].terms.capacity or 0 for _, same in runs]
    # A reading does not date its peak, so only what exceeds every capacity is a proven overrun.
    proven = (highest_peak(supply, period, None, unit=unit, factor=factor) or 0) - max(capacities)
    unread, peaks = replace(supply, tracks=[]), []
    for (days, _), capacity in zip(runs, capacities, strict=True):
        own = hourly._replace(peaks={d: m3 for d, m3 in hourly.peaks.items() if days.holds(d)}) if hourly else None
        peaks.append((days, max(highest_peak(unread, days, own, unit=unit, factor=factor) or 0, capacity + proven)))
    return peaks


def overrun_lines(
    stretches: Sequence[Stretch], peak: int, own_peaks: Sequence[tuple[Period, int]] = ()
) -> tuple[list[Line], list[GroupTariff]]:
    """The lines, and the tariffs under which an overrun goes uncharged for want of a multiplier."""
    lines, unpriced = [], []
    for piece, same in merged(stretches, _overrun_key):
        tariff, rate, capacity = _ordered(piece, same[-1])
        peak = next((own for days, own in own_peaks if days.holds(piece.first)), peak)
        if peak <= capacity:
            continue
        if tariff.overrun_multiplier is None:
            unpriced.append(tariff)
            continue
        hours = _hours(piece, stretches)
        facts: dict[str, object] = {"capacity": capacity, "hours": hours, "peak": peak}
        facts["multiplied"] = [plain(rate), plain(tariff.overrun_multiplier)]
        price = round_to(rate * tariff.overrun_multiplier, 8)
        lines.append(_line(Charge.OVERRUN, piece, same, (peak - capacity) * hours, price, facts))
    return lines, unpriced
