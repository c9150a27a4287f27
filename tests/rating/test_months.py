from collections import defaultdict
from datetime import date, timedelta
from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from gasbilling.common.money import round_whole
from gasbilling.common.periods import DAY
from invoicing.rating.facts import Terms
from invoicing.rating.lines import totals_by_rate
from tests.rating.world import catalog, figures, meter, network, rate, supply, tariff

FLAT = catalog(tariff("2021-01-01", "0.2", subscription="10"), network("2021-01-01", distribution_monthly="31"))
MAY = {"2025-04-30": 0, "2025-05-10": 5, "2025-05-20": 9}


def test_the_final_invoice_credits_days_charged_before_the_end_was_known():
    first = rate(FLAT, supply(MAY, comprehensive=True), last="2025-05-10")
    final = rate(FLAT, supply(MAY, comprehensive=True, supply_to="2025-05-20"), after=first)
    assert figures(first, "distribution_monthly") == [("1", "31", "31.00")]
    assert figures(final, "distribution_monthly") == [("-0.3548", "31", "-11.00")]
    assert figures(final, "subscription") == []


def test_an_end_known_in_advance_needs_no_credit():
    facts = supply(MAY, comprehensive=True, supply_to="2025-05-20")
    first = rate(FLAT, facts, last="2025-05-10")
    assert figures(first, "distribution_monthly") == [("0.6452", "31", "20.00")]
    assert figures(rate(FLAT, facts, after=first), "distribution_monthly") == []


def test_an_earlier_system_is_taken_to_have_charged_its_last_month():
    published = catalog(tariff("2021-01-01", "0.2", subscription="10"), tariff("2025-05-16", "0.2", subscription="12"))
    facts = supply({"2025-05-10": 0, "2025-06-30": 5}, supply_from="2020-01-01")
    assert figures(rate(published, facts), "subscription") == [("-0.5161", "10", "-5.16"), ("1.5161", "12", "18.19")]


def test_a_second_meter_is_charged_from_its_own_first_month():
    old = meter({"2025-03-31": 0, "2025-05-10": 5, "2025-06-30": 9})
    added = meter({"2025-05-20": 0, "2025-06-30": 4}, serial="G2", position=2)
    facts = supply(old, added, comprehensive=True)
    second = rate(FLAT, facts, after=rate(FLAT, facts, last="2025-05-10"))
    assert sum(Decimal(line[0]) for line in figures(second, "subscription")) == 3
    assert sum(Decimal(line[0]) for line in figures(second, "distribution_monthly")) == Decimal("2.3548")


def test_a_replacement_after_some_days_is_not_a_second_meter():
    old = meter({"2025-04-30": 0, "2025-05-10": 5}, removed_on="2025-05-10")
    new = meter({"2025-05-14": 0, "2025-05-31": 4}, serial="G2")
    rated = rate(FLAT, supply(old, new, comprehensive=True))
    assert rated.volume == 9
    assert figures(rated, "subscription") + figures(rated, "distribution_monthly") == [
        ("1", "10", "10.00"),
        ("1", "31", "31.00"),
    ]


START = date(2021, 7, 1)
offsets = st.integers(0, 364)


def year_of(changes):
    """A year with three VAT rates, and both tariffs changing on the given days."""
    days = [date(2021, 1, 1), *(START + timedelta(n) for n in sorted(changes))]
    return catalog(
        *(tariff(day, f"0.2{n}", f"0.3{n}", subscription=f"1{n}") for n, day in enumerate(days)),
        *(network(day, distribution_variable=f"0.04{n}", distribution_monthly=f"3{n}") for n, day in enumerate(days)),
    )


def billed_in_turn(published, facts, ends):
    rated = []
    for end in ends:
        rated.append(rate(published, facts, last=end, after=rated[-1] if rated else None))
    return rated


def months_by_rate(rated_periods, charge):
    months = defaultdict(Decimal)
    for line in (line for rated in rated_periods for line in rated.lines if line.charge == charge):
        months[line.unit_price, line.vat_rate] += line.quantity
    return months


@given(st.sets(offsets, max_size=14), st.sets(offsets, max_size=4), st.integers(0, 27), st.integers(0, 27))
def test_each_month_is_charged_once_however_a_year_is_cut(cuts, changes, late_start, early_end):
    first, last = START + timedelta(late_start), date(2022, 6, 30) - timedelta(early_end)
    ends = sorted({last} | {day for n in cuts if first <= (day := START + timedelta(n)) <= last})
    facts = supply({first - DAY: 0} | dict.fromkeys(ends, 0), comprehensive=True, supply_to=last)
    published = year_of(changes)
    in_turn, at_once = billed_in_turn(published, facts, ends), [rate(published, facts)]

    assert sum(months_by_rate(in_turn, "subscription").values()) == 12
    supplied = 10 + Decimal(31 - late_start) / 31 + Decimal(30 - early_end) / 30
    assert abs(sum(months_by_rate(in_turn, "distribution_monthly").values()) - supplied) < Decimal("0.0003")
    for charge in ("subscription", "distribution_monthly"):
        cut, whole = months_by_rate(in_turn, charge), months_by_rate(at_once, charge)
        assert all(abs(cut[key] - whole[key]) <= Decimal("0.0003") for key in {*cut, *whole})


@given(st.integers(0, 80_000), st.sets(offsets, max_size=6), st.integers(0, 100), st.integers(9000, 12_500), offsets)
def test_pieces_add_up_and_every_line_multiplies_out(volume, changes, share, factor, length):
    factor = Decimal(factor) / 1000
    readings = {START - DAY: 7, START + timedelta(length): (7 + volume, "actual", "", factor)}
    facts = supply(readings, comprehensive=True, terms=Terms("W", "W", heating_share=Decimal(share)))
    lines = rate(year_of(changes), facts).lines

    for charge in ("gas", "distribution_variable"):
        assert sum(line.quantity for line in lines if line.charge == charge) == round_whole(volume * factor)
    assert all(line.quantity >= 0 for line in lines)
    assert all(abs(line.net - line.quantity * line.unit_price) <= Decimal("0.005") for line in lines)
    assert sum(total.net for total in totals_by_rate(lines, per_line=False)) == sum(line.net for line in lines)
