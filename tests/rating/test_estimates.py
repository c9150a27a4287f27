import pytest

from invoicing.rating.catalog import M3
from invoicing.rating.estimates import estimate_reading, lowered_estimates
from invoicing.rating.facts import Terms
from invoicing.rating.limits import may_correct
from invoicing.rating.problems import CannotRate, Code
from tests.rating.world import catalog, d, meter, supply, tariff

SEASONS = (160, 140, 120, 80, 45, 30, 25, 25, 40, 80, 110, 145)


def estimated(facts, day, learnt=(), faulty=False, **settings):
    published = catalog(tariff("2021-01-01", "0.2", **settings))
    reading, estimate = estimate_reading(
        published, facts, facts.tracks[-1], d(day), profiles=lambda _: learnt, faulty=faulty
    )
    return reading.value, estimate.method


def test_the_same_period_a_year_earlier_comes_first():
    facts = supply({"2023-12-31": 0, "2024-01-31": 310, "2024-02-29": 590, "2025-01-31": 2000})
    assert estimated(facts, "2025-02-28") == (2280, "year_before")


def test_history_survives_a_meter_exchange():
    old = meter({"2023-12-31": 0, "2024-01-31": 310, "2024-06-30": 900}, removed_on="2024-06-30")
    new = meter({"2024-06-30": 0, "2024-12-31": 700}, serial="G2")
    assert estimated(supply(old, new), "2025-01-31") == (1010, "year_before")


def test_a_daily_mean_follows_the_groups_seasons():
    facts = supply({"2025-09-30": 0, "2025-10-31": 62})
    assert estimated(facts, "2025-11-30") == (122, "daily_mean")
    assert estimated(facts, "2025-11-30", learnt=SEASONS) == (62 + 85, "daily_mean")  # 62 x 110 / 80
    assert estimated(facts, "2025-11-30", monthly_profile=SEASONS) == (62 + 85, "daily_mean")


def test_an_estimate_is_no_basis_for_another():
    facts = supply({"2025-09-30": 0, "2025-10-31": 62, "2025-11-30": (500, "estimated")})
    assert estimated(facts, "2025-12-31") == (562, "daily_mean")


def test_gazpartner_uses_the_next_period():
    broken = meter({"2025-02-28": 0, "2025-03-31": 9000}, removed_on="2025-04-30")
    new = meter({"2025-04-30": 0, "2025-05-31": 310}, serial="G2")
    facts = supply(broken, new)
    published = catalog(tariff("2021-01-01", "1", estimate_from_next_period=True))
    assert estimate_reading(published, facts, broken, d("2025-04-30"), profiles=lambda _: ())[1].volume == 300


@pytest.mark.parametrize(("unit", "value"), [("kWh", 8640), (M3, 86_400)])
def test_hours_times_capacity_is_the_last_resort(unit, value):
    facts = supply({"2025-03-31": 0}, terms=Terms("W", capacity=120))
    assert estimated(facts, "2025-04-30", faulty=True, unit=unit, estimate_from_capacity=True) == (value, "capacity")
    with pytest.raises(CannotRate):
        estimated(facts, "2025-04-30", unit=unit, estimate_from_capacity=True)


def test_with_nothing_to_go_on_staff_must_enter_it():
    with pytest.raises(CannotRate) as error:
        estimated(supply({"2025-03-31": 0}, terms=Terms("W", capacity=120)), "2025-04-30")
    assert error.value.problem.code == Code.NO_ESTIMATE


def test_only_estimates_that_were_too_high_are_lowered():
    readings = {
        "2025-03-31": 100,
        "2025-04-10": (105, "estimated"),
        "2025-04-20": (200, "estimated"),
        "2025-04-30": 130,
    }
    assert [(r.day.day, r.value) for r in lowered_estimates(meter(readings), d("2025-04-30"))] == [(20, 120)]


@pytest.mark.parametrize(
    ("limit", "capacity", "underbilled", "documented", "today", "allowed"),
    [
        ("last_period_small_points", 110, True, True, "2026-01-01", False),
        ("last_period_small_points", 111, True, True, "2026-01-01", True),
        ("last_period_small_points", None, False, True, "2040-01-01", True),
        ("last_period", 500, True, True, "2026-01-01", False),
        ("time_bar", 500, True, True, "2028-12-31", True),
        ("time_bar", 500, False, True, "2029-01-01", False),
        ("time_bar", 500, False, False, "2026-01-01", False),
    ],
)
def test_how_far_back_a_correction_reaches(limit, capacity, underbilled, documented, today, allowed):
    settings = tariff("2021-01-01", "0.2", underbilling_limit=limit)
    case = {"capacity": capacity, "underbilled": underbilled, "documented": documented, "today": d(today)}
    assert may_correct(settings, **case, is_last_period=False, due_date=d("2025-02-14")) is allowed
    assert may_correct(settings, **case, is_last_period=True, due_date=d("2025-02-14"))
