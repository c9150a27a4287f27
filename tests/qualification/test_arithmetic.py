from datetime import date, timedelta

import pytest

from customers.metering.use import Dial, Total, totals, use_in
from customers.qualification.arithmetic import Demand, Method, annual_volume, fitting, requalify
from gasbilling.common.periods import Period
from tariffs.models import TariffGroup

READ_ON = date(2022, 5, 20)
LONG_AGO = date(2015, 1, 1)
# Daszyna's tariff, clause 3.2.
GROUPS = [
    TariffGroup(code="W0", prepaid=True, capacity_max=110),
    TariffGroup(code="W1", capacity_max=110, annual_m3_max=300),
    TariffGroup(code="W2", capacity_max=110, annual_m3_above=300, annual_m3_max=1200),
    TariffGroup(code="W3", capacity_max=110, annual_m3_above=1200, annual_m3_max=8000),
]


def series(*days_back_and_volume):
    return [Total(READ_ON - timedelta(days), volume) for days, volume in days_back_and_volume]


def test_1180_m3_in_357_days_is_1206_so_w3_from_the_next_month():
    annual = annual_volume(series((357, 0), (0, 1180)), supply_from=LONG_AGO)

    assert (annual.method, annual.days, annual.volume) == (Method.NEAREST_READING, 357, 1206)
    assert requalify(GROUPS, Demand(False, None, annual.volume), current="W2").code == "W3"
    assert annual.applies_from == date(2022, 6, 1)


def test_twelve_months_are_taken_as_measured_even_over_a_leap_day():
    annual = annual_volume([Total(date(2023, 5, 20), 100), Total(date(2024, 5, 20), 1301)], supply_from=LONG_AGO)

    assert (annual.method, annual.days, annual.volume) == (Method.TWELVE_MONTHS, 366, 1201)


@pytest.mark.parametrize(("days_back", "chosen"), [((400, 356), 356), ((370, 356), 370), ((400, 354), 400)])
def test_the_nearest_reading_is_at_least_355_days_back(days_back, chosen):
    readings = series((days_back[0], 0), (days_back[1], 10), (0, 900))

    assert annual_volume(readings, supply_from=LONG_AGO).days == chosen


def test_a_newer_customer_goes_by_the_daily_mean_of_the_whole_supply():
    readings = series((100, 0), (30, 80), (0, 90))

    annual = annual_volume(readings, supply_from=READ_ON - timedelta(99))

    assert (annual.method, annual.volume) == (Method.NEW_CUSTOMER, 329)  # 328.5 rounds up
    assert annual_volume(readings, supply_from=LONG_AGO) is None
    assert annual_volume(readings[:1], supply_from=READ_ON) is None


@pytest.mark.parametrize(
    ("demand", "codes"),
    [
        (Demand(False, None, 0), ["W1"]),
        (Demand(False, None, 300), ["W1"]),
        (Demand(False, 110, 301), ["W2"]),
        (Demand(False, None, 1200), ["W2"]),
        (Demand(False, None, 8001), []),
        (Demand(False, 111, 500), []),
        (Demand(True, None, 5000), ["W0"]),
        (Demand(False, None, None), ["W1", "W2", "W3"]),
    ],
)
def test_groups_go_by_prepaid_meter_capacity_and_volume(demand, codes):
    assert [group.code for group in fitting(GROUPS, demand)] == codes


def test_a_point_keeps_its_variant_of_the_group():
    groups = [TariffGroup(code=code, annual_m3_above=1200) for code in ("W-3.6_WA", "W-3.6_PO")]

    assert requalify(groups, Demand(False, None, 1500), current="W-2.1_PO").code == "W-3.6_PO"
    assert requalify(groups, Demand(False, None, 1500), current="W-3.6_WA").code == "W-3.6_WA"


def test_use_is_summed_over_a_rollover_an_exchange_and_a_parallel_meter():
    start, exchange, end = date(2026, 1, 1), date(2026, 1, 11), date(2026, 1, 31)
    old = Dial(5, start, exchange, {start: 99_990, exchange: 20})
    new = Dial(5, exchange, None, {exchange: 3, end: 53})
    beside = Dial(4, start, None, {start: 100, end: 107})

    assert totals([old, new]) == [Total(start, 0), Total(exchange, 30), Total(end, 80)]
    assert totals([old, new, beside]) == [Total(start, 0), Total(end, 87)]


def test_a_reading_that_goes_backwards_is_left_out():
    days = [date(2026, month, 1) for month in (1, 2, 3)]

    found = totals([Dial(5, days[0], None, dict(zip(days, (500, 50, 620), strict=True)))])

    assert found == [Total(days[0], 0), Total(days[2], 120)]


def test_monthly_use_is_shared_by_days_and_adds_up():
    readings = [Total(date(2025, 12, 31), 0), Total(date(2026, 2, 28), 100)]

    months = [use_in(Period.month_of(date(2026, month, 1)), readings) for month in (1, 2, 3)]

    assert months == [53, 47, None]  # 100 × 31 / 59 = 52.54
