from datetime import date

import pytest
from django.urls import reverse

from customers.metering.models import Reading
from customers.models import Contract
from tests.customers.world import meter_of, new_contract, open_supply, read, record_invoice

GRID = reverse("customers:reading_grid")


def on_grid(client, **filters):
    return [row.assignment.supply for row in client.get(GRID, {"day": "31.03.2025", **filters}).context["rows"]]


def cells(values, day="31.03.2025"):
    typed = {"kind": "actual", "row": [supply.meter_assignments.get().pk for supply in values]}
    for supply, value in values.items():
        typed |= {f"{meter_of(supply).pk}-day": day, f"{meter_of(supply).pk}-value": value}
    return typed


def test_the_grid_goes_street_by_street_and_filters_without_accents(clerk_client, seller, operator, supply):
    far = open_supply(new_contract(seller, city="Kraków", street="ul. Łódzka 1"))
    open_supply(new_contract(seller), since=date(2025, 4, 1))

    assert on_grid(clerk_client) == [far, supply]
    assert on_grid(clerk_client, town="LODZ") == [supply]
    assert on_grid(clerk_client, street="lodzka", seller=seller.pk) == [far]


def test_awaited_goes_by_the_billing_cycle(clerk_client, seller, supply):
    read(supply, date(2025, 2, 28), 1100)
    done, quarterly, overdue = (open_supply(new_contract(seller)) for _ in range(3))
    open_supply(new_contract(seller), group="W0")
    read(done, date(2025, 3, 2), 1100)
    read(quarterly, date(2025, 1, 31), 1100)
    Contract.objects.filter(supplies__in=[quarterly, overdue]).update(billing_months=3)

    assert on_grid(clerk_client, awaited="on") == [supply, overdue]


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        ("1 190", "90 m³"),
        ("1100", "No use since"),
        ("1099", "Lower than the previous one"),
        ("9000", "Unusual use"),
        ("100000", "does not fit"),
        ("1.190", "1.190"),
    ],
)
def test_a_row_is_checked_at_once(clerk_client, supply, value, shown):
    meter = read(supply, date(2025, 2, 28), 1100).meter

    page = clerk_client.get(reverse("customers:reading_grid_check", args=[meter.pk]), cells({supply: value}))

    assert shown in page.text
    assert Reading.objects.count() == 2


def test_an_error_saves_nothing_and_loses_nothing(clerk_client, seller, supply):
    bad, empty, billed = (open_supply(new_contract(seller)) for _ in range(3))
    record_invoice(billed, date(2025, 4, 30))

    page = clerk_client.post(GRID + "?town=nowhere", cells({supply: "1 150", bad: "12x", empty: "", billed: "1100"}))

    assert [bool(row.check and row.check.error) for row in page.context["rows"]] == [False, True, False, True]
    assert 'value="1 150"' in page.text
    assert 'value="12x"' in page.text
    assert not Reading.objects.filter(kind="actual").exists()


def test_warnings_must_be_accepted_and_empty_rows_are_skipped(clerk_client, clerk, seller, supply):
    lower, empty = (open_supply(new_contract(seller)) for _ in range(2))
    typed = cells({supply: "1150", lower: "990", empty: " "})

    assert len(clerk_client.post(GRID, typed).context["warnings"]) == 1
    assert clerk_client.post(GRID, typed | {"confirmed": "on"}).status_code == 302

    saved = Reading.objects.filter(kind="actual", created_by=clerk).order_by("pk")
    assert list(saved.values_list("value", "flag")) == [(1150, ""), (990, "backwards")]
