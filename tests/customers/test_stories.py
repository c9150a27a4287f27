"""What the services record, as the bill run then sees it: 11 kWh a m³, 20 gr a kWh and 10 zł a month."""

from datetime import date
from decimal import Decimal

import pytest

from customers.metering.meters import NewMeter, add_parallel_meter, exchange_meter
from customers.models import SupplyTerms
from customers.services.moving import hand_over, move_out
from customers.services.supplies import NewSupply
from invoicing.corrections.services import rebill
from tests import firm
from tests.customers.world import TODAY, meter_of, new_contract, open_supply, read

BY = {"today": TODAY, "user": None}
END_OF_JANUARY, END_OF_FEBRUARY = date(2025, 1, 31), date(2025, 2, 28)


@pytest.fixture
def supply(db):
    return open_supply(new_contract(firm.simple_seller()), group="W")


def test_an_exchange_brings_no_second_abonament_and_a_parallel_meter_does(supply):
    exchange = {"old": meter_of(supply), "final_value": 1060, "new": NewMeter("G-NEW", 5, 5), "day": date(2025, 1, 20)}
    exchange_meter(supply=supply, **exchange, **BY)
    read(supply, END_OF_JANUARY, 45)
    assert firm.bill(supply, END_OF_JANUARY).net == Decimal("230.00")  # 100 m³ and one month

    add_parallel_meter(supply=supply, new=NewMeter("G-2", 5, 0), day=END_OF_JANUARY, **BY)
    read(supply, END_OF_FEBRUARY, 125)
    firm.read(supply, END_OF_FEBRUARY, 20, serial="G-2")
    assert firm.bill(supply, END_OF_FEBRUARY).net == Decimal("240.00")  # 100 m³ and a month for each meter


def test_a_handover_bills_each_occupant_for_their_own_gas(supply):
    new = NewSupply(new_contract(supply.contract.seller, "Jan Następny"), SupplyTerms(group="W"), date(2025, 1, 21))
    successor, _ = hand_over(supply=supply, new=new, readings={meter_of(supply): 1060}, **BY)
    read(successor, END_OF_JANUARY, 1100)

    invoices = [firm.bill(each, END_OF_JANUARY) for each in (supply, successor)]

    assert [(each.first_day.day, each.last_day.day, each.net) for each in invoices] == [(1, 20, 142), (21, 31, 98)]


def test_moving_out_before_billed_days_is_put_right_by_a_correction(supply):
    read(supply, END_OF_FEBRUARY, 1200)
    firm.bill(supply, END_OF_FEBRUARY)

    readings = {meter_of(supply): 1100}
    [contract] = move_out(supply=supply, last_day=END_OF_JANUARY, readings=readings, **BY, confirmed=True)
    rebill(contract=contract, reason="Wyprowadzka", today=firm.TODAY, user=None)

    assert [each.net for each in contract.invoices.order_by("pk")] == [460, -230]
