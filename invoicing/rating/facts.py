"""What is known of one supply: the input of rating."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from gasbilling.common.periods import DAY, Period
from invoicing.rating.problems import CannotRate, Code


class Terms(NamedTuple):
    group: str
    operator_group: str = ""
    capacity: int | None = None
    heating_share: Decimal = Decimal(0)
    engine_fuel: bool = False
    protected: bool = False


class AgreedTerms(NamedTuple):
    """An agreement. Prices are in zł/MWh without excise."""

    days: Period
    price: Decimal | None = None
    series: tuple[str, ...] = ()
    margin: Decimal = Decimal(0)
    monthly_fee: Decimal | None = None
    tariff_share: Decimal | None = None
    plain_mean: bool = False


class MeterReading(NamedTuple):
    day: date
    value: int
    kind: str = "actual"
    # How an estimate was made. A broken meter's removal reading has one too.
    method: str = ""
    factor: Decimal | None = None
    calorific: Decimal | None = None
    peak: int | None = None

    @property
    def is_estimate(self) -> bool:
        return self.kind == "estimated" or bool(self.method)


@dataclass(slots=True, kw_only=True)
class Track:
    """A meter while it counts for the supply. A replacement shares the position of the meter before it."""

    serial: str
    digits: int
    opened_on: date
    removed_on: date | None = None
    position: int = 1
    # In order of date. They may begin before `opened_on`, with history from an earlier system.
    readings: list[MeterReading] = field(default_factory=list)
    # The m³ of each recorded hour, by its start in UTC.
    hours: Mapping[datetime, Decimal] = field(default_factory=dict)

    def reading_on(self, day: date) -> MeterReading | None:
        for reading in reversed(self.readings):
            if reading.day <= day:
                return reading if reading.day == day else None
        return None

    def counts_on(self, day: date) -> bool:
        return self.opened_on < day <= (self.removed_on or date.max)

    def days_in(self, period: Period) -> Period | None:
        return period.overlap(Period(self.opened_on + DAY, self.removed_on or date.max))


@dataclass(slots=True, kw_only=True)
class SupplyFacts:
    seller_id: int
    operator_id: int | None = None
    area: str
    supply_from: date
    supply_to: date | None = None
    # The day at whose end our billing starts.
    opening_day: date
    # Each with its first day, in order.
    terms: list[tuple[date, Terms]]
    tracks: list[Track]
    overrun_consents: list[Period] = field(default_factory=list)
    customer_kind: str = "household"
    billing_months: int | None = None
    split_by_readings: bool = False
    # Whole days on which no gas could flow.
    suspended: list[Period] = field(default_factory=list)
    # Days that staff have decided not to bill.
    waived: list[Period] = field(default_factory=list)
    # The point's own come before the contract's.
    agreements: list[AgreedTerms] = field(default_factory=list)
    # Empty where the point does not state it.
    gas_kind: str = ""
    supply_id: int | None = None

    def agreement_on(self, day: date) -> AgreedTerms | None:
        return next((each for each in self.agreements if each.days.holds(day)), None)

    def terms_on(self, day: date) -> Terms:
        for valid_from, terms in reversed(self.terms):
            if valid_from <= day:
                return terms
        raise CannotRate(Code.NO_TERMS, day=day)

    def positions(self) -> dict[int, list[Track]]:
        by_position: dict[int, list[Track]] = {}
        for track in self.tracks:
            by_position.setdefault(track.position, []).append(track)
        return by_position


class Advance(NamedTuple):
    """A monthly charge that an invoice took for the days after its period, up to `until`."""

    charge: str
    position: int
    until: date
    rate: Decimal
    vat_rate: int


class PeriodInput(NamedTuple):
    supply: SupplyFacts
    period: Period
    # The end of supply as it was known when the period was first billed.
    known_end: date | None
    # What the invoice before charged in advance. None where an earlier system billed those days.
    advances: Sequence[Advance] | None = None
    # The calorific months of the original invoice, which a correction keeps.
    frozen_months: Sequence[date] = ()
