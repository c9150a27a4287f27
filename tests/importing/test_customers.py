from datetime import date

import pytest
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from customers.metering.models import Meter, MeterAssignment, Reading
from customers.models import Contract, Customer, MeteringPoint, Supply, SupplyTerms
from gasbilling.common.importing import spool
from gasbilling.common.importing.engine import Mode
from tariffs.models import TariffGroup
from tests.importing.tables import OTHER_PPG, PPG, counts, customers, load_calorific, load_readings, reasons

pytestmark = pytest.mark.usefixtures("issuers")
NEXT_OCCUPANT = {
    "customer": "K2",
    "name": "Nowak",
    "contract": "U2",
    "supply_from": "2026-04-01",
    "opening_reading": "1300",
}


@pytest.fixture
def tiny_chunks(monkeypatch):
    monkeypatch.setattr(spool, "CHUNK_ROWS", 1)


def places():
    return set(MeterAssignment.objects.values_list("supply__contract__number", "meter__serial", "position"))


def test_a_row_makes_every_record_with_its_history(clerk):
    row = {"nip": "999-000-00-14", "operator": "OSD", "operator_group": "w-5", "capacity": "450", "payment_days": "21"}
    row |= {"billed_through": "2026-05-31", "point_city": "Zgierz", "recipient_name": "Szkoła", "engine_fuel": "tak"}
    assert counts(customers(row, user=clerk)) == {"new": 1}
    supply = Supply.objects.get()
    contract, terms = supply.contract, supply.terms.get()
    assert (contract.customer.kind, contract.customer.nip) == ("business", "9990000014")
    assert (contract.kind, contract.payment_days, contract.recipient_name) == ("comprehensive", 21, "Szkoła")
    assert (supply.operator.code, terms.operator_group, terms.capacity, terms.engine_fuel) == ("osd", "W-5", 450, True)
    assert supply.point.address == "ul. Łąkowa 2, 90-001 Zgierz"
    assert Reading.objects.values_list("day", "kind", "created_by").get() == (date(2026, 5, 31), "opening", clerk.pk)
    assert "slaska spolka" in contract.customer.search_text
    for model in (Customer, Contract, MeteringPoint, Supply, SupplyTerms, Meter):
        revision = model.history.get()
        assert (revision.history_type, revision.history_user, revision.id) == ("+", clerk, model.objects.get().pk)


def test_the_same_file_twice_adds_nothing():
    customers({}, {"meter": "G2"})
    assert counts(customers({}, {"meter": "G2"})) == {"unchanged": 2}
    assert (Reading.objects.count(), Supply.history.count()) == (2, 1)


def test_rows_share_customers_contracts_and_points(tiny_chunks):
    rows = [{"ppg": OTHER_PPG, "meter": "G4", "email": "a@example.com"}, {}, {"meter": "G2"}]
    assert counts(customers(*rows, {"contract": "U2", "meter": "G3", "group": "W2"})) == {"new": 4}
    assert places() == {("U1", "G4", 1), ("U1", "G1", 1), ("U1", "G2", 2), ("U2", "G3", 1)}
    assert (Customer.objects.get().email, Contract.objects.count(), Supply.objects.count()) == ("a@example.com", 2, 3)


def test_rows_that_disagree_all_fail_however_far_apart(tiny_chunks):
    report = customers({}, {"ppg": OTHER_PPG, "name": "Inna"}, mode=Mode.ONLY_GOOD)
    assert counts(report) == {"conflict": 2}
    assert "“Śląska Spółka” in row 2, “Inna” in row 3" in reasons(report)


@pytest.mark.parametrize("step", [1, -1])
def test_occupants_follow_one_another_on_one_meter(step):
    assert counts(customers(*[{"supply_to": "2026-03-31"}, NEXT_OCCUPANT][::step])) == {"new": 2}
    assert places() == {("U1", "G1", 1), ("U2", "G1", 1)}
    assert Meter.objects.get().readings.get(day=date(2026, 3, 31)).value == 1300


def test_a_later_file_ends_a_supply_and_hands_the_meter_over(point):
    assert "counts for contract U1. End that supply first" in reasons(customers(NEXT_OCCUPANT))
    load_readings(f"ppg,date,value\n{PPG},2026-03-31,1300")
    report = customers(NEXT_OCCUPANT | {"opening_reading": ""}, {"supply_to": "2026-03-31"})
    assert counts(report) == {"new": 1, "changed": 1}
    assert Supply.objects.get(contract__number="U1").history.latest().supply_to == date(2026, 3, 31)
    assert "“30.04.2026”, but “31.03.2026” is on record" in reasons(customers({"supply_to": "2026-04-30"}))


@pytest.mark.parametrize(
    "change",
    [
        *({"name": "Inna"}, {"customer": "K2"}, {"seller": "m3", "group": "W"}, {"group": "W2"}, {"area": "A2"}),
        *({"digits": "6"}, {"opening_reading": "999"}, {"supply_from": "2026-01-02"}, {"payment_days": "7"}),
        {"operator": "osd", "operator_group": "W-5"},
    ],
)
def test_any_other_difference_is_a_conflict_that_names_its_column(point, change):
    report = customers(change)
    assert counts(report) == {"conflict": 1}
    assert f"Column “{next(iter(change))}”" in reasons(report)


def test_a_meter_does_not_join_a_supply_that_was_read_without_it(point):
    load_readings(f"ppg,date,value\n{PPG},2026-03-31,1300")
    assert "as an installation reading instead" in reasons(customers({"meter": "G2"}))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"seller": "gazz"}, "On record: gaz, m3, osd"),
        ({"group": "W9"}, "Its groups: W1, W2"),
        ({"email_consent": "tak"}, "need an e-mail address"),
        ({"recipient_city": "Zgierz"}, "Enter the recipient's name"),
        ({"operator": "osd"}, "give both or neither"),
        ({"nip": "9990000015"}, "not a valid NIP"),
        ({"postcode": "9-001"}, "not a postcode"),
        ({"email": "a@example.com; b@example.com"}, "not one e-mail address"),
        ({"heating_share": "0,3"}, "a percentage or a fraction"),
        ({"heating_share": "101"}, "outside the range"),
        ({"supply_to": "2025-12-31"}, "before the start"),
        ({"opening_reading": "100000"}, "does not fit the 5 digits"),
        ({"opening_reading": ""}, "needs its reading at the end of 31.12.2025"),
        ({"name": "x" * 251}, "longer than 250"),
    ],
)
def test_one_bad_row_loads_nothing(tiny_chunks, change, cause):
    report = customers({}, {"customer": "K2", "contract": "U2", "ppg": OTHER_PPG} | change)
    assert cause in reasons(report)
    assert not report.saved
    assert not Customer.objects.exists()


def test_only_the_good_rows_leaves_nothing_of_the_bad():
    customers({}, {"customer": "K2", "contract": "U2", "ppg": OTHER_PPG, "digits": ""}, mode=Mode.ONLY_GOOD)
    assert (Customer.objects.get().number, MeteringPoint.objects.get().ppg) == ("K1", PPG)


def test_a_failed_check_digit_only_warns_and_other_forms_pass():
    report = customers({"ppg": PPG[:-1] + "3"}, {"ppg": "PL0031234567"})
    assert counts(report) == {"new": 2, "warned": 1}
    assert report.saved


def test_a_preview_writes_nothing_and_asks_by_chunk():
    def queries(points):
        rows = [{"customer": f"K{n}", "contract": f"U{n}", "ppg": f"P{n}"} for n in range(points)]
        customers(*rows)
        with CaptureQueriesContext(connection) as captured:
            customers(*rows, {"ppg": "P-1", "customer": "K", "contract": "U"}, mode=Mode.PREVIEW)
        assert all(query["sql"].startswith("SELECT") for query in captured)
        return len(captured)

    assert queries(2) == queries(40)


def test_an_end_inside_billed_days_warns_of_a_correction(point):
    load_readings(f"ppg,date,value\n{PPG},2026-01-31,1100")
    load_calorific("area,month,value,unit\nA1,2026-01,11.2,kWh/m3")
    TariffGroup.objects.update(price_exempt=20)
    call_command("bill", "--through", "2026-01-31", "--accept-warnings")
    (warning,) = customers({"supply_to": "2026-01-20"}).lines("warned")
    assert "already billed through 31.01.2026" in warning
