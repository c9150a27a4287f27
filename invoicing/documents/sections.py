"""A point's section of an invoice: readings, m³, factor and kWh, as frozen."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from gasbilling.common.money import divide_whole, plain
from gasbilling.common.periods import Period, add_months, month_start
from invoicing.models import Section
from invoicing.rating.engine import RatedPeriod
from invoicing.rating.facts import Advance, MeterReading

_CHART_MONTHS = 24


class ShownReading(NamedTuple):
    day: date
    value: int
    # One of Reading.Kind and, for an estimate, one of Reading.Method.
    kind: str
    method: str


class ShownMeter(NamedTuple):
    serial: str
    opening: ShownReading
    closing: ShownReading
    volume: int


class CalorificMonth(NamedTuple):
    month: date
    value: Decimal
    unit: str
    weight: int


class BilledUse(NamedTuple):
    period: Period
    volume: int
    energy: int | None


class PointSection(NamedTuple):
    """The columns of a Section row. The properties read its JSON."""

    supply_id: int
    first_day: date
    last_day: date
    group: str
    volume: int
    energy: int | None
    estimated: bool
    handover: dict[str, Any]
    facts: dict[str, Any]

    @classmethod
    def of(cls, row: Section) -> "PointSection":
        return cls(*(getattr(row, name) for name in cls._fields))

    @property
    def period(self) -> Period:
        return Period(self.first_day, self.last_day)

    @property
    def ppg(self) -> str:
        return self.facts["ppg"]

    @property
    def address(self) -> str:
        return self.facts["address"]

    @property
    def groups(self) -> list[str]:
        """The seller's groups in the period, in order."""
        return self.facts["groups"]

    @property
    def operator_groups(self) -> list[str]:
        return self.facts["operator_groups"]

    @property
    def operator_name(self) -> str:
        return self.facts["operator"]

    @property
    def capacity(self) -> int | None:
        return self.facts["capacity"]

    @property
    def peak(self) -> int | None:
        return self.facts["peak"]

    @property
    def factor(self) -> Decimal | None:
        return self.facts["factor"] and Decimal(self.facts["factor"])

    @property
    def heat_basis(self) -> str:
        """Where the factor, or an m³ price's correction, came from: "reading", "days", "mean" or nothing."""
        return self.facts["heat_basis"]

    @property
    def calorific_months(self) -> list[CalorificMonth]:
        return [CalorificMonth(date.fromisoformat(m), Decimal(v), unit, n) for m, v, unit, n in self.facts["months"]]

    @property
    def meters(self) -> list[ShownMeter]:
        def shown(day: str, *rest: Any) -> ShownReading:
            return ShownReading(date.fromisoformat(day), *rest)

        return [ShownMeter(serial, shown(*a), shown(*b), volume) for serial, a, b, volume in self.facts["meters"]]

    @property
    def year_before_volume(self) -> int | None:
        return self.facts["year_before"][0]

    @property
    def year_before_energy(self) -> int | None:
        return self.facts["year_before"][1]

    @property
    def monthly_volumes(self) -> dict[date, int]:
        """The m³ of up to 24 months to the period's end, by their first days."""
        return {date.fromisoformat(f"{month}-01"): volume for month, volume in self.facts["use"].items()}

    @property
    def known_end(self) -> date | None:
        return kept_on_rerating(self.facts)[0]


def kept_on_rerating(facts: dict[str, Any]) -> tuple[date | None, list[date]]:
    """The end of supply as it was known, and the calorific months."""
    known_end = facts["known_end"] and date.fromisoformat(facts["known_end"])
    return known_end, [date.fromisoformat(month[0]) for month in facts["months"]]


def advances_of(handover: dict[str, Any]) -> list[Advance]:
    return [
        Advance(charge, position, date.fromisoformat(until), Decimal(rate), vat_rate)
        for charge, position, until, rate, vat_rate in handover["advances"]
    ]


def _billed_energy(period: Period, billed: Sequence[BilledUse]) -> int | None:
    """The kWh that earlier invoices put in a period, shared by days. None unless they cover all of it."""
    days = energy = 0
    for use in billed:
        if use.period.first <= period.last and use.energy is not None and (shared := use.period.overlap(period)):
            days += shared.days
            energy += divide_whole(use.energy * shared.days, use.period.days)
    return energy if days == period.days else None


@lru_cache(256)
def _month_key(month: date) -> str:
    return str(month)[:7]


def _shown(reading: MeterReading) -> list[Any]:
    return [str(reading.day), reading.value, str(reading.kind), str(reading.method)]


def section_of(
    rated: RatedPeriod, *, supply_id: int, ppg: str, address: str, billed: Sequence[BilledUse] = ()
) -> PointSection:
    period, closing = rated.period, rated.closing_prices
    terms = [prices.terms for _, prices in rated.stretches]
    chart = Period(add_months(month_start(period.last), 1 - _CHART_MONTHS), period.last)
    year_before = period.year_earlier()
    facts = {
        "ppg": ppg,
        "address": address,
        "groups": list(dict.fromkeys(each.group for each in terms)),
        "operator": closing.operator.issuer_name if closing.operator else "",
        "operator_groups": list(dict.fromkeys(each.operator_group for each in terms)) if closing.operator else [],
        "capacity": closing.terms.capacity,
        "peak": rated.peak,
        "meters": [[use.track.serial, _shown(use.opening), _shown(use.closing), use.volume] for use in rated.uses],
        "factor": rated.factor and str(rated.factor),
        "heat_basis": rated.heat.basis if rated.heat else "",
        "months": rated.heat.months if rated.heat else [],
        "year_before": [rated.history.use_in(year_before), _billed_energy(year_before, billed)],
        "use": {_month_key(month): volume for month, volume in rated.history.by_month(chart)},
        "known_end": rated.given.known_end and str(rated.given.known_end),
        "split_by_readings": rated.given.supply.split_by_readings,
    }
    handover = {
        "readings": {use.track.serial: use.closing.value for use in rated.uses if use.closing.day == period.last},
        "advances": [[a.charge, a.position, str(a.until), plain(a.rate), a.vat_rate] for a in rated.advances],
    }
    estimated = any(use.closing.is_estimate for use in rated.uses)
    return PointSection(supply_id, *period, closing.terms.group, rated.volume, rated.energy, estimated, handover, facts)
