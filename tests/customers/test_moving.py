from datetime import date

import pytest

from customers.metering.meters import NewMeter, exchange_meter
from customers.metering.selectors import readings_of
from customers.models import Customer, SupplyTerms
from customers.services import moving
from customers.services.supplies import NewSupply
from gasbilling.common.errors import NeedsConfirmation, Refusal
from gasbilling.common.periods import DAY
from tests.customers.world import TODAY, current_readings, meter_of, new_contract, open_supply, read, record_invoice

LAST_DAY = date(2025, 5, 20)
BY = {"today": TODAY, "user": None}


def move_out(supply, last_day=LAST_DAY, value=1400, **options):
    readings = {} if value is None else {meter_of(supply): value}
    return moving.move_out(supply=supply, last_day=last_day, readings=readings, **BY, **options)


def hand_over(supply, day=LAST_DAY, value=1400, meter=None, **options):
    new = NewSupply(new_contract(supply.contract.seller, name="Jan Następny"), SupplyTerms(group="W1"), day + DAY)
    readings = {} if value is None else {meter or meter_of(supply): value}
    return moving.hand_over(supply=supply, new=new, readings=readings, **BY, **options)


def test_moving_out_records_the_end_and_the_final_reading(supply):
    assert move_out(supply) == []

    supply.refresh_from_db()
    assert supply.supply_to == LAST_DAY
    assert current_readings(meter_of(supply))[-1] == (LAST_DAY, 1400, "actual")


def test_a_future_end_needs_no_reading_and_a_past_one_is_doubted_without_it(supply):
    with pytest.raises(NeedsConfirmation, match="will wait"):
        move_out(supply, value=None)
    with pytest.raises(Refusal, match="in the future"):
        move_out(supply, last_day=TODAY + DAY)
    with pytest.raises(Refusal, match=r"cannot end before 01\.01\.2025"):
        move_out(supply, last_day=date(2024, 12, 31))

    assert move_out(supply, last_day=TODAY + DAY, value=None) == []


def test_ending_before_billed_days_says_that_a_correction_is_needed(supply):
    record_invoice(supply, LAST_DAY + DAY)

    with pytest.raises(NeedsConfirmation, match="needs a correction"):
        move_out(supply)

    supply.refresh_from_db()
    assert supply.supply_to is None
    assert move_out(supply, confirmed=True) == [supply.contract]


def test_ending_on_the_last_billed_day_is_corrected_only_for_a_part_month_of_distribution(seller, operator, supply):
    comprehensive = open_supply(new_contract(seller, kind="comprehensive"), operator=operator, operator_group="W-2")
    for each in (supply, comprehensive):
        record_invoice(each, LAST_DAY)

    assert move_out(supply) == []
    assert move_out(comprehensive, confirmed=True) == [comprehensive.contract]


def test_a_handover_shares_one_reading_between_the_occupants(supply):
    read(supply, date(2025, 3, 31), 1250)

    successor, to_correct = hand_over(supply)

    supply.refresh_from_db()
    assert (supply.supply_to, successor.supply_from, to_correct) == (LAST_DAY, LAST_DAY + DAY, [])
    assert (successor.point, meter_of(successor)) == (supply.point, meter_of(supply))
    read(successor, date(2025, 6, 30), 1500)
    assert [each.value for each in readings_of(supply.meter_assignments.all())] == [1400, 1250, 1000]
    assert [each.value for each in readings_of(successor.meter_assignments.all())] == [1500, 1400]


def test_a_handover_needs_the_reading_and_happens_once(supply):
    with pytest.raises(Refusal, match="needs the reading of meter G-OLD"):
        hand_over(supply, value=None)
    hand_over(supply)

    for attempt in (
        lambda: hand_over(supply),
        lambda: move_out(supply, last_day=LAST_DAY + DAY),
        lambda: moving.cancel_moving_out(supply=supply, user=None),
    ):
        with pytest.raises(Refusal, match="serves one at a time"):
            attempt()
    assert Customer.objects.count() == 2


def test_gas_taken_while_the_point_stood_empty_is_pointed_out(supply):
    move_out(supply)

    with pytest.raises(NeedsConfirmation, match="billed to nobody"):
        hand_over(supply, day=date(2025, 6, 30), value=1410)
    successor, _ = hand_over(supply, day=date(2025, 6, 30), value=1400, confirmed=True)

    supply.refresh_from_db()
    assert (supply.supply_to, successor.supply_from) == (LAST_DAY, date(2025, 7, 1))


def test_a_later_exchange_goes_to_the_next_occupant(supply):
    old, later = meter_of(supply), date(2025, 8, 1)
    exchange_meter(supply=supply, old=old, final_value=1600, new=NewMeter("G-NEW", 5, 0), day=later, **BY)

    successor, _ = hand_over(supply, meter=old)

    assert list(successor.meter_assignments.order_by("opened_on").values_list("meter__serial", "opened_on")) == [
        ("G-OLD", LAST_DAY),
        ("G-NEW", later),
    ]
    assert supply.meter_assignments.get().meter == old


def test_moving_out_can_be_cancelled(supply):
    move_out(supply)

    moving.cancel_moving_out(supply=supply, user=None)

    supply.refresh_from_db()
    assert supply.supply_to is None
