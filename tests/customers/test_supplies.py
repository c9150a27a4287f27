from datetime import date
from decimal import Decimal

import pytest

from customers.metering.models import Meter
from customers.models import Contract, Customer, MeteringPoint, Supply, SupplyTerms
from customers.services import parties, supplies, terms
from gasbilling.common.errors import NeedsConfirmation, Refusal
from tests.customers.world import START, current_readings, meter_of, new_contract, open_supply, record_invoice


def test_a_new_customer_comes_with_contract_point_terms_and_opening_reading(supply):
    assert (supply.contract.customer.number, supply.contract.number) == ("K000001", "U000001")
    assert list(supply.terms.values_list("valid_from", "group")) == [(START, "W2")]
    assert current_readings(meter_of(supply)) == [(date(2024, 12, 31), 1000, "opening")]
    assert list(supply.meter_assignments.values_list("position", "opened_on")) == [(1, date(2024, 12, 31))]


def test_numbers_go_on_from_the_highest_of_their_form(seller):
    for number in ("K000041", "K00009X", "Z7"):
        open_supply(new_contract(seller, number=number))

    assert open_supply(new_contract(seller)).contract.customer.number == "K000042"


@pytest.mark.parametrize(
    ("kind", "given", "field"),
    [
        ("sale", {"group": "W9"}, "group"),
        ("sale", {"value": 100_000}, "value"),
        ("sale", {"operator_group": "W-2"}, "operator_group"),
        ("sale", {"engine_fuel": True, "heating_share": 50}, "heating_share"),
        ("sale", {"operator": True, "operator_group": "W-2"}, "operator"),
        ("comprehensive", {}, "operator"),
        ("comprehensive", {"operator": True, "operator_group": "W2"}, "operator_group"),
    ],
)
def test_a_refusal_names_its_field_and_leaves_nothing_behind(seller, operator, kind, given, field):
    with pytest.raises(Refusal) as refusal:
        open_supply(new_contract(seller, kind=kind), **given | {"operator": given.get("operator") and operator})

    assert refusal.value.field == field
    assert not any(model.objects.exists() for model in (Customer, Contract, MeteringPoint, Meter))


def test_all_the_warnings_come_together_and_can_be_overridden(seller):
    def attempt(confirmed):
        contract = new_contract(seller)
        contract.customer.kind = "business"
        return open_supply(contract, ppg="8018590365500000000013", capacity=200, confirmed=confirmed)

    with pytest.raises(NeedsConfirmation) as doubt:
        attempt(False)

    assert [warning.split()[1] for warning in doubt.value.warnings] == ["check", "business", "ordered"]
    assert not Customer.objects.exists()
    assert attempt(True).terms.get().capacity == 200


def test_a_second_contract_on_a_point_needs_its_own_meter(seller, supply):
    ppg = supply.point.ppg
    with pytest.raises(Refusal, match="counts for contract U000001"):
        open_supply(new_contract(seller), ppg=ppg, serial="G-OLD", confirmed=True)
    with pytest.raises(NeedsConfirmation, match="also supplied under contract U000001"):
        open_supply(new_contract(seller), ppg=ppg)
    with pytest.raises(Refusal, match="already been on contract"):
        open_supply(supply.contract, ppg=ppg, confirmed=True)

    second = open_supply(new_contract(seller), ppg=ppg, serial="G-2", confirmed=True)

    assert second.point == supply.point
    assert (meter_of(supply).serial, meter_of(second).serial) == ("G-OLD", "G-2")


def test_a_contract_may_be_entered_ahead_of_its_start(seller):
    supply = open_supply(new_contract(seller), since=date(2026, 9, 1))

    assert meter_of(supply).readings.get().flag == ""


def test_editing_records_who_did_it_and_keeps_the_contracts_parties(supply, operator, clerk):
    customer, contract = supply.contract.customer, supply.contract
    customer.name = "Anna Nowak"
    parties.save_customer(customer=customer, user=clerk)
    assert (customer.history.latest().name, customer.history.latest().history_user) == ("Anna Nowak", clerk)

    customer.email_consent = True
    with pytest.raises(Refusal, match="need an e-mail address"):
        parties.save_customer(customer=customer, user=clerk)
    contract.seller = operator
    with pytest.raises(Refusal, match="cannot change"):
        parties.save_contract(contract=contract, user=clerk)


def test_a_new_area_calls_for_corrections_and_a_new_address_does_not(supply):
    record_invoice(supply, date(2025, 1, 31))
    point = supply.point
    point.street = "ul. Łąkowa 2a"
    assert supplies.change_point(point=point, user=None) == []

    point.area = "B2"
    assert supplies.change_point(point=point, user=None, confirmed=True) == [supply.contract]


def test_a_mistaken_entry_can_be_deleted_but_a_billed_one_cannot(seller, supply):
    record_invoice(supply, date(2025, 1, 31))
    with pytest.raises(Refusal, match="cannot be deleted"):
        supplies.delete_supply(supply=supply, user=None)
    mistake = open_supply(new_contract(seller, name="Pomyłka"))

    supplies.delete_supply(supply=mistake, user=None)
    parties.delete_contract(contract=mistake.contract, user=None)
    parties.delete_customer(customer=mistake.contract.customer, user=None)

    assert [model.objects.count() for model in (Customer, Contract, Supply, MeteringPoint, Meter)] == [1] * 5
    assert not Customer.history.filter(name="Pomyłka").exists()


def change(supply, day, confirmed=False, **values):
    new = SupplyTerms(valid_from=day, **{"group": "W2"} | values)
    return terms.change_terms(supply=supply, terms=new, user=None, confirmed=confirmed)


def test_terms_are_dated_and_those_of_the_same_day_are_mended(supply):
    change(supply, date(2025, 7, 1), group="W3")
    change(supply, date(2025, 7, 1), group="W1", heating_share=Decimal("12.5"))

    assert list(supply.terms.values_list("valid_from", "group", "heating_share")) == [
        (START, "W2", 0),
        (date(2025, 7, 1), "W1", Decimal("12.5")),
    ]
    with pytest.raises(NeedsConfirmation, match=r"next ones, which start on 01\.07\.2025"):
        change(supply, date(2025, 3, 1), group="W3")
    with pytest.raises(Refusal, match="already in force"):
        change(supply, date(2025, 3, 1))
    with pytest.raises(Refusal, match="before the supply"):
        change(supply, date(2024, 12, 31), group="W3")


def test_a_second_change_of_capacity_within_12_months_is_doubted(seller):
    supply = open_supply(new_contract(seller), group="W5", capacity=200)
    change(supply, date(2025, 3, 1), group="W5", capacity=250)
    change(supply, date(2025, 5, 1), group="W5", capacity=250, heating_share=100)

    with pytest.raises(NeedsConfirmation, match=r"also changes on 01\.03\.2025"):
        change(supply, date(2026, 2, 28), group="W5", capacity=300)
    change(supply, date(2026, 3, 1), group="W5", capacity=300)

    assert [each.capacity for each in supply.terms.all()] == [200, 250, 250, 300]


def test_a_change_to_billed_days_says_that_a_correction_is_needed(supply):
    record_invoice(supply, date(2025, 3, 31))

    with pytest.raises(NeedsConfirmation, match=r"billed through 31\.03\.2025"):
        change(supply, date(2025, 3, 31), group="W3")
    assert change(supply, date(2025, 3, 31), group="W3", confirmed=True) == [supply.contract]
    assert change(supply, date(2025, 4, 1), group="W1") == []


def test_any_terms_but_the_first_can_be_cancelled(supply):
    change(supply, date(2025, 7, 1), group="W3")

    terms.cancel_terms(terms=supply.terms.last(), user=None)

    with pytest.raises(Refusal, match="first terms"):
        terms.cancel_terms(terms=supply.terms.get(), user=None)


def test_consent_to_an_overrun_needs_an_ordered_capacity(seller, supply):
    days = {"first_day": date(2025, 1, 1), "last_day": date(2025, 1, 31), "user": None}
    with pytest.raises(Refusal, match="no ordered capacity"):
        terms.consent_to_overrun(supply=supply, **days)
    large = open_supply(new_contract(seller), group="W5", capacity=200)
    record_invoice(large, date(2025, 1, 31))

    assert terms.consent_to_overrun(supply=large, **days, confirmed=True) == [large.contract]
    assert terms.withdraw_consent(consent=large.overrun_consents.get(), user=None, confirmed=True) == [large.contract]
    assert not large.overrun_consents.exists()
