"""Statutory interest for delay: amount x rate x days / 365. No database and no clock."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from django.utils.translation import gettext as _

from gasbilling.common import formatting
from gasbilling.common.errors import Refusal
from gasbilling.common.money import round_money
from gasbilling.common.periods import DAY, Period
from gasbilling.common.workdays import working_day_from


class UnknownRate(Refusal):
    """A day of delay for which no rate is on record. It is not a day without interest."""


class Rate(NamedTuple):
    valid_from: date
    percent: Decimal


class Accrual(NamedTuple):
    """Days on which one amount was late at one rate."""

    period: Period
    principal: Decimal
    percent: Decimal

    @property
    def interest(self) -> Decimal:
        return round_money(Fraction(self.principal) * Fraction(self.percent) * self.period.days / 36500)


def last_day_to_pay(due: date) -> date:
    """A term that ends on a Saturday, a Sunday or a holiday ends on the next working day (Civil Code art. 115)."""
    return working_day_from(due)


def delay(*, due: date, until: date) -> Period | None:
    """The days of delay, the day of payment included."""
    first = last_day_to_pay(due) + DAY
    return Period(first, until) if first <= until else None


def accrue(*, principal: Decimal, period: Period, rates: Sequence[Rate]) -> Iterator[Accrual]:
    """Cuts the period wherever the rate changes. The rates are in order of date."""
    if not rates or period.first < rates[0].valid_from:
        raise UnknownRate(
            _("No interest rate is on record for %(day)s. An administrator can add it under Interest rates.")
            % {"day": formatting.day(period.first)}
        )
    ends = [later.valid_from - DAY for later in rates[1:]] + [date.max]
    for rate, end in zip(rates, ends, strict=True):
        if shared := period.overlap(Period(rate.valid_from, end)):
            yield Accrual(shared, principal, rate.percent)
