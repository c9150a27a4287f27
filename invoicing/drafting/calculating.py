"""A bill from typed readings. It goes through the same rating as an invoice, and stores nothing."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from gasbilling.common.money import ZERO
from gasbilling.common.periods import DAY, Period, add_months
from invoicing.documents.sections import PointSection, section_of
from invoicing.drafting.catalog import load_catalog
from invoicing.rating.engine import rate_period
from invoicing.rating.facts import MeterReading, PeriodInput, SupplyFacts, Terms, Track
from invoicing.rating.lines import Line, RateTotal, totals_by_rate
from invoicing.rating.problems import Code, Problem
from tariffs.models import Issuer

# The calculator knows no history, customer or cycle, so only these warnings mean anything.
_TELLING = (Code.GROUP_CAPACITY, Code.GROUP_OUTGROWN, Code.NO_MULTIPLIER)


@dataclass(frozen=True, kw_only=True)
class Question:
    seller: Issuer
    operator_id: int | None
    terms: Terms
    area: str
    digits: int
    opening: MeterReading
    closing: MeterReading
    supply_starts: bool = False
    supply_ends: bool = False


class Calculation(NamedTuple):
    section: PointSection
    lines: list[Line]
    totals: list[RateTotal]
    warnings: list[Problem]

    @property
    def net(self) -> Decimal:
        return sum((total.net for total in self.totals), ZERO)

    @property
    def vat(self) -> Decimal:
        return sum((total.vat for total in self.totals), ZERO)

    @property
    def gross(self) -> Decimal:
        return self.net + self.vat


def calculate(asked: Question) -> Calculation:
    """Raises CannotRate."""
    period = Period(asked.opening.day + DAY, asked.closing.day)
    supply_from: date = period.first if asked.supply_starts else add_months(period.first, -12)
    readings = [asked.opening, asked.closing]
    supply = SupplyFacts(
        seller_id=asked.seller.pk,
        operator_id=asked.operator_id,
        area=asked.area,
        supply_from=supply_from,
        supply_to=period.last if asked.supply_ends else None,
        opening_day=asked.opening.day,
        terms=[(supply_from, asked.terms)],
        tracks=[Track(serial="1", digits=asked.digits, opened_on=asked.opening.day, readings=readings)],
    )
    rated = rate_period(load_catalog([asked.area]), PeriodInput(supply, period, supply.supply_to))
    totals = totals_by_rate(rated.lines, per_line=asked.seller.vat_rounding == Issuer.VatRounding.LINE)
    warnings = [warning for warning in rated.warnings if warning.code in _TELLING]
    return Calculation(section_of(rated, supply_id=0, ppg="", address=""), rated.lines, totals, warnings)
