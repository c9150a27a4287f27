from datetime import date
from decimal import Decimal

import pytest

from invoicing.payments.interest import Rate, UnknownRate, accrue, delay, last_day_to_pay

CIVIL = [Rate(date(2025, 12, 4), Decimal("9.50")), Rate(date(2026, 3, 5), Decimal("9.25"))]


def test_the_worked_figure():
    period = delay(due=date(2026, 2, 27), until=date(2026, 3, 9))
    accruals = list(accrue(principal=Decimal(1000), period=period, rates=CIVIL))
    assert [(each.period.days, str(each.interest)) for each in accruals] == [(5, "1.30"), (5, "1.27")]
    assert sum(each.interest for each in accruals) == Decimal("2.57")


@pytest.mark.parametrize(
    ("due", "last_day"),
    [
        (date(2026, 2, 27), date(2026, 2, 27)),
        (date(2026, 2, 28), date(2026, 3, 2)),
        (date(2026, 4, 4), date(2026, 4, 7)),  # Easter
        (date(2026, 12, 24), date(2026, 12, 28)),  # Christmas Eve is a holiday from 2025
        (date(2024, 12, 24), date(2024, 12, 24)),
    ],
)
def test_a_due_date_moves_past_days_off(due, last_day):
    assert last_day_to_pay(due) == last_day
    assert delay(due=due, until=last_day) is None


def test_an_unknown_rate_is_not_zero():
    with pytest.raises(UnknownRate, match=r"02\.12\.2025"):
        list(accrue(principal=Decimal(1), period=delay(due=date(2025, 12, 1), until=date(2026, 1, 9)), rates=CIVIL))
