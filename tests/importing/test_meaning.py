"""A header or a cell is taken for what it says, or refused."""

from datetime import date

import pytest
from django.core.management import CommandError, call_command

from customers.metering.models import Reading
from tests import firm


@pytest.fixture
def load(db, english, tmp_path):
    supply = firm.supply(firm.simple_seller())

    def loaded(header, when, value, *flags):
        (tmp_path / "f.csv").write_text(f"PPG;Data odczytu;{header}\n{supply};{when};{value}\n", "cp1250")
        call_command("import_readings", *flags, tmp_path / "f.csv", verbosity=0)
        return Reading.objects.exclude(kind="opening").values_list("day", "value").get()

    return loaded


@pytest.mark.parametrize(
    ("when", "flags", "day"),
    [
        ("01.11.2025 06:00", [], date(2025, 10, 31)),
        ("01.11.2025 13:20", [], date(2025, 11, 1)),
        ("01.11.2025 00:00", ["--midnight", "start"], date(2025, 10, 31)),
        ("01.11.2025 00:00", ["--midnight", "date"], date(2025, 11, 1)),
    ],
)
def test_a_reading_s_time(load, when, flags, day):
    assert load("Stan", when, "100", *flags) == (day, 100)


def test_a_unit_is_converted_and_a_dial_s_decimals_are_dropped(load):
    assert load("Stan [tys. m3]", "01.11.2025", "1,5")[1] == 1500
    Reading.objects.exclude(kind="opening").delete()
    assert load("Stan [m3]", "01.11.2025", "1234,56")[1] == 1234


@pytest.mark.parametrize(("header", "when"), [("Stan [kWh]", "01.11.2025"), ("Stan", "01.11.2025 00:00")])
def test_what_may_mean_something_else_is_refused(load, header, when):
    with pytest.raises(CommandError):
        load(header, when, "100")
