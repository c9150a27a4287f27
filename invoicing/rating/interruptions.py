"""What an interruption or restriction by the seller takes off the capacity charge."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple

from gasbilling.common.formatting import number
from gasbilling.common.money import round_to
from gasbilling.common.periods import DAY, WARSAW, Period, day_start
from invoicing.rating.lines import Charge, Line, make_line

INTERRUPTION = "interruption"
TOLERATED_DROP = timedelta(minutes=60)
_MINUTE = timedelta(minutes=1)


class Bar(StrEnum):
    """Why an interruption lowers nothing."""

    IGNORED = "ignored"
    OWN_MAKING = "own_making"
    TOO_SHORT = "too_short"
    NO_REQUEST = "no_request"


class Outage(NamedTuple):
    key: int
    ppg: str
    start: datetime
    end: datetime
    # What the customer could still draw. Zero is a full interruption.
    capacity_left: int

    @property
    def duration(self) -> timedelta:
        # Within one time zone Python subtracts wall clocks, which is wrong when the clocks change.
        return self.end.astimezone(UTC) - self.start.astimezone(UTC)


def bar_to_bonus(
    duration: timedelta, *, on_request: bool, requested: bool, ignored: bool, own_making: bool
) -> Bar | None:
    """`on_request` marks a pressure drop, or any other cause that the tariff does not list."""
    if ignored:
        return Bar.IGNORED
    if own_making:
        return Bar.OWN_MAKING
    if on_request and duration <= TOLERATED_DROP:
        return Bar.TOO_SHORT
    return Bar.NO_REQUEST if on_request and not requested else None


def interruption_lines(charged: Iterable[Line], outages: Iterable[Outage]) -> Iterator[Line]:
    """Negative lines against an invoice's own capacity lines, so each hour goes back at the rate and VAT it bore."""
    capacity_lines = [line for line in charged if line.charge == Charge.DISTRIBUTION_CAPACITY]
    for outage in outages:
        for line in capacity_lines:
            offset = line.explanation["day_offset"]
            within = outage._replace(
                start=max(outage.start.astimezone(UTC), day_start(line.first_day, offset)),
                end=min(outage.end.astimezone(UTC), day_start(line.last_day + DAY, offset)),
            )
            if line.ppg == outage.ppg and within.start < within.end:
                yield from _lowering(line, within)


def _lowering(charged: Line, outage: Outage) -> Iterator[Line]:
    ordered = charged.explanation["capacity"]
    if ordered <= outage.capacity_left:
        return
    minutes = outage.duration // _MINUTE
    quantity = round_to(Fraction((ordered - outage.capacity_left) * minutes, 60), 4)
    start, end = outage.start.astimezone(WARSAW), outage.end.astimezone(WARSAW)
    duration = f"{minutes // 60} h" + (f" {minutes % 60} min" if minutes % 60 else "")
    lost = f"({number(ordered)} − {number(outage.capacity_left)}) {charged.unit.removesuffix('×h')}"
    explanation = {
        INTERRUPTION: outage.key,
        "tariffs": charged.explanation["tariffs"],
        "steps": [
            ["Przerwa lub ograniczenie", f"{start:%d.%m.%Y %H:%M} – {end:%d.%m.%Y %H:%M}"],
            ["Utracona moc", f"{lost} × {duration} = {number(quantity)}"],
        ],
    }
    # The line names its point but belongs to no section: a review re-rates sections, and must leave it alone.
    yield make_line(
        INTERRUPTION,
        Period(start.date(), end.date()).overlap(charged.period) or charged.period,
        -quantity,
        charged.unit,
        charged.unit_price,
        charged.vat_rate,
        explanation,
        group=charged.group,
        name=f"Bonifikata za przerwę lub ograniczenie dostaw ({duration}), punkt {outage.ppg}",
    )
