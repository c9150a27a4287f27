from datetime import date

import pytest

from customers.metering import meters, readings
from customers.metering.meters import NewMeter
from customers.metering.models import Reading
from customers.metering.recording import NewReading
from customers.metering.selectors import flagged_readings, use_totals
from gasbilling.common.errors import NeedsConfirmation, Refusal
from tests.customers.world import START, TODAY, current_readings, meter_of, read, record_invoice

OPENING, JANUARY, FEBRUARY, MARCH = date(2024, 12, 31), date(2025, 1, 31), date(2025, 2, 28), date(2025, 3, 31)
BY = {"today": TODAY, "user": None}


def exchange(supply, day=FEBRUARY, final_value=1200, new=NewMeter("G-NEW", 6, 5), **options):  # noqa: B008
    old = meter_of(supply)
    return meters.exchange_meter(supply=supply, old=old, final_value=final_value, new=new, day=day, **BY, **options)


def places(supply):
    return list(
        supply.meter_assignments.order_by("pk").values_list("meter__serial", "position", "opened_on", "removed_on")
    )


def test_an_exchange_keeps_the_position_and_the_use_runs_on(supply):
    exchange(supply)
    read(supply, MARCH, 85)

    assert places(supply) == [("G-OLD", 1, OPENING, FEBRUARY), ("G-NEW", 1, FEBRUARY, None)]
    totals = use_totals([supply.pk], since=OPENING, through=TODAY, with_estimates=False)[supply.pk]
    assert totals == [(OPENING, 0), (FEBRUARY, 200), (MARCH, 280)]


@pytest.mark.parametrize(
    ("given", "field"),
    [
        ({"day": date(2024, 12, 1)}, "day"),
        ({"day": date(2026, 6, 16)}, "day"),
        ({"day": date(2025, 1, 15)}, "day"),
        ({"final_value": 100_000}, "final_value"),
        ({"new": NewMeter("G-OLD", 5, 0)}, "serial"),
        ({"new": NewMeter("G-NEW", 3, 1000)}, "value"),
    ],
)
def test_a_refused_exchange_leaves_the_old_meter_in_place(supply, given, field):
    read(supply, JANUARY, 1100)

    with pytest.raises(Refusal) as refusal:
        exchange(supply, **given)

    assert refusal.value.field == field
    assert places(supply) == [("G-OLD", 1, OPENING, None)]
    assert Reading.objects.count() == 2


def test_a_parallel_meter_has_its_own_position_and_an_exchange_finds_the_right_one(supply):
    meters.add_parallel_meter(supply=supply, new=NewMeter("G-2", 5, 0), day=JANUARY, **BY)
    second = supply.point.meters.get(serial="G-2")

    meters.exchange_meter(supply=supply, old=second, final_value=9, new=NewMeter("G-3", 5, 0), day=FEBRUARY, **BY)

    assert places(supply) == [("G-OLD", 1, OPENING, None), ("G-2", 2, JANUARY, FEBRUARY), ("G-3", 2, FEBRUARY, None)]
    with pytest.raises(Refusal, match="already counts"):
        meters.add_parallel_meter(supply=supply, new=NewMeter("G-OLD", 5, 1500), day=MARCH, **BY)


def test_removing_the_only_meter_is_doubted(supply):
    with pytest.raises(NeedsConfirmation, match="without a meter"):
        exchange(supply, new=None)


def test_an_exchange_is_undone_by_withdrawing_its_readings_in_turn(supply):
    exchange(supply)
    removal, installation = (Reading.objects.get(kind=kind) for kind in ("removal", "installation"))
    with pytest.raises(Refusal, match="First withdraw the installation of meter G-NEW"):
        readings.withdraw_reading(reading=removal, reason="wrong day", user=None)

    for reading in (installation, removal):
        readings.withdraw_reading(reading=reading, reason="wrong day", user=None)
    exchange(supply, day=MARCH)

    assert places(supply) == [("G-OLD", 1, OPENING, MARCH), ("G-NEW", 1, MARCH, None)]


def test_a_replaced_reading_stays_on_record_with_its_reason(supply, clerk):
    wrong = read(supply, JANUARY, 1900)
    assert read(supply, FEBRUARY, 1200).flag == "backwards"
    record_invoice(supply, JANUARY)
    replacement = {"reading": wrong, "value": 1090, "reason": "swapped digits", "today": TODAY, "user": clerk}
    with pytest.raises(NeedsConfirmation, match="needs a correction"):
        readings.replace_reading(**replacement)

    assert readings.replace_reading(**replacement, confirmed=True) == [supply.contract]

    wrong.refresh_from_db()
    assert (wrong.value, wrong.superseded_by, wrong.superseded_reason) == (1900, clerk, "swapped digits")
    assert [value for _day, value, _kind in current_readings(wrong.meter)] == [1000, 1090, 1200]
    assert not flagged_readings().exists()
    with pytest.raises(Refusal, match="already been replaced"):
        readings.replace_reading(**replacement | {"value": 1091}, confirmed=True)


@pytest.mark.parametrize("kind", ["removal", "installation"])
def test_the_readings_of_an_exchange_can_be_replaced(supply, kind):
    exchange(supply)
    before, wrong = places(supply), Reading.objects.get(kind=kind)

    readings.replace_reading(reading=wrong, value=wrong.value + 1, kind="actual", reason="typo", **BY)

    assert Reading.objects.current().get(kind=kind).value == wrong.value + 1
    assert places(supply) == before


def test_withdrawing_needs_a_reason_and_spares_the_opening_reading(supply):
    reading = read(supply, JANUARY, 1100)
    with pytest.raises(Refusal, match="Give the reason"):
        readings.withdraw_reading(reading=reading, reason=" ", user=None)
    with pytest.raises(Refusal, match="starts from this reading"):
        readings.withdraw_reading(reading=Reading.objects.get(kind="opening"), reason="why not", user=None)

    assert readings.withdraw_reading(reading=reading, reason="another point's", user=None) == []
    assert current_readings(reading.meter) == [(OPENING, 1000, "opening")]


def test_a_typed_reading_is_checked_against_the_supply_and_its_neighbours(supply):
    meter = read(supply, MARCH, 1300).meter

    def add(day, value):
        return readings.add_reading(meter=meter, reading=NewReading(meter.point_id, meter.serial, day, value), **BY)

    with pytest.raises(Refusal, match="counts for no contract"):
        add(date(2024, 12, 30), 990)
    with pytest.raises(NeedsConfirmation, match="lower than the previous one"):
        add(START, 990)
    with pytest.raises(NeedsConfirmation, match="higher than the next reading"):
        add(FEBRUARY, 1301)
    assert add(FEBRUARY, 1200) == []


def test_checking_a_reading_takes_its_flag_off_and_says_who_did(supply, clerk):
    reading = read(supply, JANUARY, 900)

    assert readings.mark_checked(readings=Reading.objects.all(), today=TODAY, user=clerk) == 1

    reading.refresh_from_db()
    assert (reading.flag, reading.note) == ("", "Checked on 15.06.2026 by clerk.")


def test_a_dial_must_hold_the_meters_readings(supply):
    meter = meter_of(supply)
    meter.digits = 3
    with pytest.raises(Refusal, match="1000 would not fit"):
        meters.change_meter(meter=meter, user=None)

    meter.digits, meter.serial = 6, "G-MENDED"
    assert meters.change_meter(meter=meter, user=None) == []
    assert (meter_of(supply).serial, meter_of(supply).digits) == ("G-MENDED", 6)
