from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from django.urls import reverse

from customers.metering.hourly_load import monthly_load
from customers.metering.models import HourlyUse
from customers.models import Supply
from gasbilling.common.periods import HOUR
from tests.importing import tables
from tests.importing.tables import PPG, TODAY, counts, reasons

AUTUMN = ["2026-10-25 01:00,1", "2026-10-25 02:00,2", "2026-10-25 02:00,3", "2026-10-25 03:00,4"]
# The clocks went back at 01:00 UTC.
AUTUMN_IN_UTC = [("24 23", 1), ("25 00", 2), ("25 01", 3), ("25 02", 4)]


def hours(*rows, **options):
    return tables.load_hours("\n".join(["ppg,start,volume", *(f"{PPG},{row}" for row in rows)]), **options)


def stored():
    return [(f"{hour.start:%d %H}", hour.volume) for hour in HourlyUse.objects.order_by("start")]


def test_the_repeated_hour_is_never_guessed(point):
    report = hours(*AUTUMN)
    assert counts(report) == {"new": 2, "bad": 2}
    assert "02:00 came twice" in reasons(report)


@pytest.mark.parametrize(
    ("times", "options"),
    [
        (["25.10.2026 01:00", "25.10.2026 02:00 CEST", "25.10.2026 02:00 CET", "25.10.2026 3:00"], {}),
        (["2026-10-24T23:00Z", "2026-10-25T02:00:00+02:00", "2026-10-25 02:00+0100", "2026-10-25 03:00+01"], {}),
        ([row.partition(",")[0] for row in AUTUMN], {"clock": "ordered"}),
        ([f"2026-10-25 0{hour}:00" for hour in (0, 1, 2, 3)], {"clock": "winter"}),
        (["2026-10-24 24:00", *(f"2026-10-25 0{hour}:00" for hour in (1, 2, 3))], {"clock": "utc", "stamp": "end"}),
    ],
)
def test_ways_to_tell_the_two_hours_apart(point, times, options):
    rows = [f"{time},{volume}" for volume, time in enumerate(times, 1)]
    assert hours(*rows, **options).notes == []
    assert stored() == AUTUMN_IN_UTC
    assert counts(hours(*rows, **options)) == {"unchanged": 4}


def test_order_says_nothing_of_a_lone_repeated_hour(point):
    assert "came twice" in reasons(hours(*AUTUMN[:2], clock="ordered"))


def test_the_skipped_spring_hour_is_no_gap_and_cannot_be_given(point):
    assert hours("2026-03-29 01:00,1", "2026-03-29 03:00,2").notes == []
    assert stored() == [("29 00", 1), ("29 01", 2)]
    assert "had no 02:00" in reasons(hours("2026-03-29 02:00,1"))


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2026-01-05 06:15,1", "not a full hour"),
        ("2026-01-05 24:00,1", "--stamp end"),
        ("2026-01-05,1", "not hourly data"),
        ("2027-01-05 06:00,1", "not come yet"),
        ("2026-01-05 06:00,-1", "outside the range"),
    ],
)
def test_bad_rows(point, row, cause):
    assert cause in reasons(hours(row))


def test_date_and_time_in_two_columns(point):
    tables.load_hours(f"PPG;Data;Godzina;Zużycie\n{PPG};05.01.2026;06:00;1,5")
    assert stored() == [("05 05", Decimal("1.5"))]


def test_gaps_are_reported_unless_an_earlier_file_filled_them(point):
    hours("2026-01-05 07:00,1")
    report = hours("2026-01-05 12:00,1", "2026-01-05 06:00,1", "2026-01-05 08:00,1")
    assert report.notes == [f"Meter G1, {PPG} has a gap from 05.01.2026 09:00 to 05.01.2026 12:00. Missing hours: 3."]


def test_only_replace_changes_an_hour(point):
    hours("2026-01-05 06:00,1")
    assert "on record with 1 m³" in reasons(hours("2026-01-05 06:00,2"))
    hours("2026-01-05 06:00,2", replace=True)
    assert stored() == [("05 05", 2)]


@pytest.fixture
def october(issuers):
    """10 m³ in every hour from 06:00 on 1 October, but for a peak of 50 and a gap of two hours."""
    tables.customers({"operator": "osd", "operator_group": "W-5", "capacity": "450"})
    tables.load_calorific("area,month,value,unit\nA1,2026-10,40.32,MJ/m3")
    first = datetime(2026, 10, 1, 4, tzinfo=UTC)
    hours(*(f"{first + n * HOUR},{50 if n == 23 else 10}" for n in range(745) if n not in (100, 101)))
    return Supply.objects.get()


def test_a_month_goes_by_contract_days(october):
    load = monthly_load(supply=october, month=date(2026, 10, 1), today=TODAY)
    # The long day is Saturday's, which runs until 06:00 on Sunday.
    assert [day.day.day for day in load.days if len(day.hours) == 25] == [24]
    assert (len(load.hours), load.volume, [gap.hours for gap in load.gaps]) == (745, 742 * 10 + 50, [2])
    # 05:00 on 2 October still belongs to the 1st. 50 m³ at 40.32 / 3.6 = 11.2 is 560 kWh.
    assert (load.days[0].peak.draw, load.days[0].hours_over, load.days[1].hours_over) == (560, 1, 0)


def test_an_m3_tariff_starts_the_evening_before_and_sums_the_meters(issuers):
    supply = {"seller": "m3", "group": "W", "operator": "m3", "operator_group": "W", "capacity": "120"}
    tables.customers(supply, supply | {"meter": "G2"})
    rows = ["G1,2026-02-28 22:00,70", "G2,2026-02-28 22:00,60", "G1,2026-02-28 23:00,5"]
    tables.load_hours("\n".join(["ppg,meter,start,volume", *(f"{PPG},{row}" for row in rows)]))
    load = monthly_load(supply=Supply.objects.get(), month=date(2026, 3, 1), today=TODAY)
    assert (load.unit, load.peak.draw, load.days[0].hours_over, len(load.hours)) == ("m³/h", 130, 1, 743)
    assert [gap.hours for gap in load.gaps] == [742]


def test_the_screens_show_the_peak_and_the_gaps(october, reader_client):
    url = reverse("hourly-load", args=[october.pk])
    assert url in reader_client.get(reverse("hourly-list"), {"q": "slaska"}).text
    page = reader_client.get(url).text
    for shown in ("10.2026", "560 kWh/h", "02.10.2026 05:00", "05.10.2026 10:00", "begins at 06:00", "<svg"):
        assert shown in page
    assert "560 kWh/h" in reader_client.get(reverse("hourly-panel", args=[october.pk])).text
    assert "No hours are recorded" in reader_client.get(url, {"month": "01.2020"}).text
    assert "25.10.2026 02:00 CET;10,000;112" in reader_client.get(url, {"export": "csv"}).getvalue().decode()
