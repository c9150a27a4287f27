from decimal import Decimal
from itertools import permutations

import pytest
from django.core.management import CommandError, call_command

from customers.metering.models import Meter, MeterAssignment, Reading
from gasbilling.common.importing.engine import Mode
from tariffs.models import CalorificValue
from tests.importing import tables
from tests.importing.tables import PPG, TODAY, counts, reasons

pytestmark = pytest.mark.usefixtures("point")
EXCHANGE = ["G1,2026-02-10,1150,removal", "G2,2026-02-10,0,installation,,6", "G2,2026-02-28,70"]


def text(*rows):
    return "\n".join(["ppg,meter,date,value,kind,factor,digits", *(f"{PPG},{row}" for row in rows)])


def readings(*rows, **options):
    return tables.load_readings(text(*rows), **options)


def stored(*fields):
    return list(Reading.objects.current().filter(day__year=2026).order_by("day").values_list(*fields))


def test_rows_come_in_any_order_and_twice_add_nothing():
    rows = ["G1,2026-02-28,1200", "G1,2026-01-31,1100,customer,11.450", "G1,2026-02-28,1200"]
    assert counts(readings(*rows)) == {"new": 2, "unchanged": 1}
    assert counts(readings(*rows)) == {"unchanged": 3}
    assert stored("value", "kind", "factor", "flag") == [
        (1100, "customer", Decimal("11.45"), ""),
        (1200, "actual", None, ""),
    ]


def test_backwards_and_unusual_readings_are_stored_flagged():
    report = readings("G1,2026-01-31,1100", "G1,2026-02-28,9000", "G1,2026-03-31,8000")
    assert counts(report) == {"new": 3, "warned": 2}
    assert stored("flag") == [("",), ("unusual",), ("backwards",)]


@pytest.mark.parametrize(("value", "flag"), [(1500, ""), (9000, "unusual"), (1050, "backwards")])
def test_a_reading_is_judged_against_measured_ones_from_before_months_of_estimates(value, flag):
    readings("G1,2026-01-31,1100", "G1,2026-04-30,1400,estimated", "G1,2026-05-15,1450,estimated")
    readings(f"G1,2026-05-31,{value}")
    assert stored("flag")[-1] == (flag,)


def test_only_replace_supersedes_a_different_value():
    readings("G1,2026-01-31,1100")
    assert "already has the reading 1100 on 31.01.2026" in reasons(readings("G1,2026-01-31,1110"))
    assert counts(readings("G1,2026-01-31,1110", replace=True))["changed"] == 1
    assert stored("value") == [(1110,)]
    assert Reading.objects.get(value=1100).superseded_at


def test_two_values_for_one_day_both_fail_even_when_replacing():
    report = readings("G1,2026-01-31,1100", "G1,2026-01-31,1110", replace=True, mode=Mode.ONLY_GOOD)
    assert counts(report) == {"conflict": 2}
    assert not stored("value")


def test_a_reading_equal_to_the_opening_one_is_no_conflict():
    assert not readings("G1,2025-12-31,1000").failed
    assert Reading.objects.current().get().value == 1000


@pytest.mark.parametrize("rows", list(permutations(EXCHANGE)))
def test_an_exchange_in_one_file_keeps_the_position(rows):
    assert counts(readings(*rows)) == {"new": 3}
    assert counts(readings(*rows)) == {"unchanged": 3}
    assignments = MeterAssignment.objects.order_by("opened_on")
    assert [(a.meter.serial, a.position, str(a.removed_on)) for a in assignments] == [
        ("G1", 1, "2026-02-10"),
        ("G2", 1, "None"),
    ]


def test_a_new_meter_is_not_loaded_without_its_failed_removal():
    report = readings("G1,2026-02-10,1.150,removal", *EXCHANGE[1:], mode=Mode.ONLY_GOOD)
    assert counts(report) == {"bad": 3}
    assert "waits for row 2" in reasons(report)
    assert Meter.objects.count() == 1


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("G9,2026-01-31,1100", "Column “meter”: This point has no meter G9"),
        ("G1,2026-01-31,100000", "Column “value”: 100000 does not fit"),
        ("G1,2026-01-31,-5", "outside the range"),
        ("G1,2026-01-31,1100,actual,40.5", "Column “factor”"),
        ("G1,2026-01-31,1100,guess", "is none of: actual, customer"),
        ("G2,2026-01-31,0,installation", "Column “digits”"),
    ],
)
def test_bad_rows(row, cause):
    assert cause in reasons(readings(row))


def test_the_meter_must_be_named_where_there_are_two():
    tables.customers({"meter": "G2"})
    assert "must name it" in reasons(readings(",2026-01-31,1100"))


def test_calorific_values_are_kept_in_their_unit_and_replaced_only_on_request():
    file = "area,month,value,unit\nA1,2026-01,{},MJ/m3".format
    assert counts(tables.load_calorific(file("40.512"))) == {"new": 1}
    assert counts(tables.load_calorific(file("40.5120"))) == {"unchanged": 1}
    assert "on record as 40,512 MJ/m³" in reasons(tables.load_calorific(file("40.6")))
    assert "Check the unit" in reasons(tables.load_calorific(file("11.2"), replace=True))
    assert counts(tables.load_calorific(file("40.6"), replace=True))["changed"] == 1
    record = CalorificValue.objects.get()
    assert (record.value, record.unit, record.published_on, record.history.count()) == (
        Decimal("40.6"),
        "MJ/m3",
        TODAY,
        2,
    )


def test_the_command_refuses_maps_and_loads(tmp_path, capsys):
    file = tmp_path / "odczyty.csv"
    file.write_text(text("G1,2026-01-31,1100", "G1,2026-02-28,x").replace("value", "LICZ"))
    with pytest.raises(CommandError, match="missing: value"):
        call_command("import_readings", file)
    with pytest.raises(CommandError, match=r"(?s)Nothing was loaded.*Row 3\. Column “LICZ”"):
        call_command("import_readings", file, "--map", "LICZ=value")
    call_command("import_readings", file, "--map", "LICZ=value", "--only-good", "--dry-run")
    assert not stored("value")
    call_command("import_readings", file, "--map", "LICZ=value", "--only-good")
    assert stored("value") == [(1100,)]
    assert "Done. Rows new: 1" in capsys.readouterr().out
    with pytest.raises(CommandError, match="cannot be opened"):
        call_command("import_readings", tmp_path / "absent.csv")
