from decimal import Decimal

import pytest

from gasbilling.common.periods import HOUR, day_start
from invoicing.rating.catalog import M3, GroupOffer
from invoicing.rating.facts import Terms
from invoicing.rating.problems import CannotRate, Code
from tests.rating.world import SELLER, catalog, d, figures, meter, network, rate, span, supply, tariff

FLAT = catalog(tariff("2021-01-01", "0.2", "0.2039"))


def held(published, facts, *period):
    with pytest.raises(CannotRate) as error:
        rate(published, facts, *period)
    return error.value.problem


def test_ten_thousand_capped_kwh_cost_2001_70():
    facts = supply({"2023-02-28": 0, "2023-03-31": 1000}, terms=Terms("W", protected=True))
    rated = rate(catalog(tariff("2022-11-10", "0.53856", "0.54246")), facts)
    assert figures(rated, "gas") == [("10000", "0.20017", "2001.70")]


@pytest.mark.parametrize(
    ("terms", "price"),
    [
        (Terms("W", heating_share=Decimal(100), protected=True), "0.20407"),
        (Terms("W", engine_fuel=True, protected=True), "0.23161"),
        (Terms("W", engine_fuel=True), "0.57"),
    ],
)
def test_excise_stays_on_top_of_the_cap(terms, price):
    published = catalog(tariff("2022-11-10", "0.53856", "0.54246", "0.57"))
    assert figures(rate(published, supply({"2023-02-28": 0, "2023-03-31": 1}, terms=terms)), "gas")[0][1] == price


def test_the_cap_never_raises_a_price():
    facts = supply({"2023-02-28": 0, "2023-03-31": 10}, terms=Terms("W", protected=True))
    assert figures(rate(FLAT, facts), "gas") == [("100", "0.2", "20.00")]


def test_a_missing_column_is_never_derived():
    facts = supply({"2025-01-31": 0, "2025-02-28": 10}, terms=Terms("W", engine_fuel=True))
    assert held(FLAT, facts).code == Code.NO_PRICE
    assert figures(rate(catalog(tariff("2021-01-01", "0.2")), facts), "gas") == [("100", "0.2", "20.00")]


def test_an_offer_lowers_prices_for_its_days_and_never_raises_them():
    lower = GroupOffer(SELLER, "W", "Lato", d("2025-06-11"), d("2025-06-20"), {"exempt": Decimal(18)}, Decimal(99))
    published = catalog(tariff("2021-01-01", "0.2", subscription="10"), offers=[lower])
    rated = rate(published, supply({"2025-05-31": 0, "2025-06-30": 30}))
    assert figures(rated, "gas") == [("100", "0.2", "20.00"), ("100", "0.18", "18.00"), ("100", "0.2", "20.00")]
    assert figures(rated, "subscription") == [("1", "10", "10.00")]


def test_an_expired_tariff_does_not_revive_the_one_before():
    published = catalog(tariff("2021-01-01", "0.2"), tariff("2025-01-01", "0.3", valid_to="2025-01-20"))
    problem = held(published, supply({"2024-12-31": 0, "2025-01-31": 10}))
    assert (problem.code, problem.facts["day"]) == (Code.NO_TARIFF, "2025-01-21")


def test_a_change_of_group_cuts_the_period():
    published = catalog(tariff("2021-01-01", "0.2"), tariff("2021-01-01", "0.1", group="X"))
    facts = supply({"2025-05-31": 0, "2025-06-30": 90}, terms={"2025-06-01": Terms("W"), "2025-06-11": Terms("X")})
    assert figures(rate(published, facts), "gas") == [("300", "0.2", "60.00"), ("600", "0.1", "60.00")]


@pytest.mark.parametrize(
    ("kind", "by_readings", "quantities"),
    [
        ("customer", True, ["700", "100", "100"]),
        ("estimated", True, ["300", "300", "300"]),
        ("customer", False, ["300", "300", "300"]),
    ],
)
def test_a_reading_on_the_eve_fixes_a_cut_only_where_the_seller_chose_so(kind, by_readings, quantities):
    published = catalog(tariff("2021-01-01", "0.2"), tariff("2025-06-11", "0.3"), tariff("2025-06-21", "0.4"))
    facts = supply({"2025-05-31": 0, "2025-06-10": (70, kind), "2025-06-30": 90}, split_by_readings=by_readings)
    assert [line[0] for line in figures(rate(published, facts), "gas")] == quantities


@pytest.mark.parametrize(("previous", "current", "volume"), [(99950, 30, 80), (90000, 9999, 19999)])
def test_a_rollover(previous, current, volume):
    assert rate(FLAT, supply({"2025-01-31": previous, "2025-02-28": current})).volume == volume


@pytest.mark.parametrize(("previous", "current"), [(89999, 30), (99950, 10000), (5000, 4990)])
def test_any_other_lower_reading_holds(previous, current):
    assert held(FLAT, supply({"2025-01-31": previous, "2025-02-28": current})).code == Code.BACKWARDS


@pytest.mark.parametrize(("measured", "estimate", "actual"), [(100, 300, 250), (99900, 20, 99980), (100, 95000, 150)])
def test_a_reading_below_an_estimate_is_neither_use_nor_a_rollover(measured, estimate, actual):
    facts = supply({"2024-12-31": measured, "2025-01-31": (estimate, "estimated"), "2025-02-28": actual})
    assert held(FLAT, facts, "2025-02-01").code == Code.BELOW_ESTIMATE


def test_a_dial_may_pass_zero_after_an_estimate():
    facts = supply({"2024-12-31": 99900, "2025-01-31": (99950, "estimated"), "2025-02-28": 30})
    assert rate(FLAT, facts, "2025-02-01").volume == 80


HEAT = {"2025-01": "11.1", "2025-02": "11.2", "2025-03": "11.6"}


@pytest.mark.parametrize(
    ("readings", "capacity", "factor"),
    [
        ({"2025-01-31": 0, "2025-03-31": 1}, None, "11.400"),
        ({"2025-02-28": 0, "2025-04-30": 1}, 110, "11.400"),  # April is not out yet
        ({"2025-02-18": 0, "2025-03-30": 1}, 111, "11.500"),  # (10 x 11.2 + 30 x 11.6) / 40
        ({"2025-05-31": 0, "2025-06-30": (1, "actual", "", Decimal("11.2345"))}, None, "11.235"),
    ],
)
def test_the_conversion_factor(readings, capacity, factor):
    facts = supply(readings, terms=Terms("W", capacity=capacity))
    assert str(rate(catalog(tariff("2021-01-01", "0.2"), heat=HEAT), facts).factor) == factor


@pytest.mark.parametrize(("last", "capacity", "missing"), [("2025-05-31", None, "04"), ("2025-04-30", 200, "04")])
def test_stale_calorific_values_hold_the_invoice(last, capacity, missing):
    facts = supply({"2025-03-31": 0, last: 1}, terms=Terms("W", capacity=capacity))
    problem = held(catalog(tariff("2021-01-01", "0.2"), heat=HEAT), facts)
    assert (problem.code, problem.facts["month"]) == (Code.NO_CALORIFIC, f"2025-{missing}-01")


def test_an_m3_price_follows_the_calorific_value_weighted_by_days():
    gazpartner = tariff("2008-03-01", "1.0355", unit=M3, reference_calorific="39.5")
    published = catalog(gazpartner, heat={"2008-04": "39.1", "2008-05": "40.3"})
    rated = rate(published, supply({"2008-04-20": 0, "2008-05-30": 1000}))
    # (10 x 39.1 + 30 x 40.3) / 40 = 40; 1.0355 x 40 / 39.5 = 1.048607594...
    assert figures(rated, "gas") == [("1000", "1.04860759", "1048.61")]
    assert rated.energy is None


def test_the_customers_own_instrument_replaces_the_published_value():
    published = catalog(tariff("2008-03-01", "1.0355", unit=M3, reference_calorific="39.5"), heat={})
    facts = supply({"2008-09-30": 0, "2008-10-31": (1, "actual", "", None, Decimal("38.9"))})
    assert figures(rate(published, facts), "gas")[0][1] == "1.01977089"


LARGE = catalog(
    tariff("2021-01-01", "0.2"),
    tariff("2025-10-26", "0.3"),
    network("2021-01-01", distribution_capacity="0.005", overrun_multiplier="3", day_offset_hours=6),
)


def large_supply(hours=None, peak=None, **fields):
    track = meter({"2025-10-24": 0, "2025-10-26": (98, "actual", "", None, None, peak)}, hours=hours or {})
    return supply(track, terms=Terms("W", "W", capacity=200), comprehensive=True, **fields)


def two_contract_days():
    """25 October has 25 hours from 06:00, each of 1 m³. The 26th has 23 of 2 m³ and one of 27."""
    start = day_start(d("2025-10-25"), 6)
    return {start + n * HOUR: Decimal(m3) for n, m3 in enumerate([1] * 25 + [2] * 23 + [27])}


def test_hourly_data_divides_the_period_and_gives_the_peak():
    rated = rate(LARGE, large_supply(two_contract_days()))
    assert figures(rated, "gas") == [("250", "0.2", "50.00"), ("730", "0.3", "219.00")]
    assert figures(rated, "distribution_capacity") == [("9800", "0.005", "49.00")]
    assert figures(rated, "overrun") == [("3430", "0.015", "51.45")]  # (270 - 200) x 49 hours


def test_hourly_data_with_a_gap_falls_back_on_days_and_warns():
    rated = rate(LARGE, large_supply(dict(list(two_contract_days().items())[1:])))
    assert [line[0] for line in figures(rated, "gas")] == ["490", "490"]
    assert [w.facts for w in rated.warnings if w.code == Code.HOURLY_GAPS] == [{"hours": "1"}]


@pytest.mark.parametrize(("consent", "charged"), [("2025-10-26", False), ("2025-10-20", True)])
@pytest.mark.parametrize("source", [{"peak": 270}, {"hours": two_contract_days()}])
def test_consent_waives_an_overrun(consent, charged, source):
    rated = rate(LARGE, large_supply(**source, overrun_consents=[span(consent, consent)]))
    assert bool(figures(rated, "overrun")) is charged


def test_a_capacity_rate_without_a_capacity_holds():
    facts = supply({"2025-09-30": 0, "2025-10-31": 1}, comprehensive=True)
    assert held(LARGE, facts).code == Code.NO_CAPACITY


@pytest.mark.parametrize(
    ("fields", "readings", "code"),
    [
        ({}, {"2025-01-31": 5, "2025-02-28": 5}, Code.ZERO_USE),
        ({}, {"2024-12-31": 0, "2025-01-31": 100, "2025-02-28": 600}, Code.UNUSUAL_USE),
        ({"billing_months": 1}, {"2025-01-31": 0, "2025-03-31": 5}, Code.LONG_PERIOD),
        ({"annual_m3_max": 300}, {"2025-01-31": 0, "2025-02-28": 301}, Code.GROUP_OUTGROWN),
        ({"capacity_above": 110}, {"2025-01-31": 0, "2025-02-28": 5}, Code.GROUP_CAPACITY),
        ({"serves": "business"}, {"2025-01-31": 0, "2025-02-28": 5}, Code.CUSTOMER_KIND),
        ({"billing_months": 1, "annual_m3_max": 300, "capacity_max": 110}, {"2025-01-31": 0, "2025-03-02": 300}, None),
    ],
)
def test_warnings(fields, readings, code):
    rated = rate(catalog(tariff("2021-01-01", "0.2", **fields)), supply(readings), "2025-02-01")
    assert [warning.code for warning in rated.warnings] == [code] * bool(code)
