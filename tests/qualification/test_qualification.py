from datetime import date

import pytest
from django.urls import reverse

from customers.models import SupplyTerms
from customers.qualification import services
from customers.qualification.models import Proposal
from customers.services.terms import change_terms
from gasbilling.common.errors import NeedsConfirmation
from tests.customers.world import TODAY, new_contract, open_supply, read, record_invoice

READ_ON, NEW_GROUP_FROM = date(2026, 5, 20), date(2026, 6, 1)


def with_use(supply, volume):
    """That many m³ in the 357 days to the qualifying reading."""
    read(supply, date(2025, 5, 28), 1500)
    read(supply, READ_ON, 1500 + volume)
    return supply


def qualify(seller=None):
    qualification = services.start_qualification(through=TODAY, seller=seller, today=TODAY, user=None)
    services.qualify(qualification)
    qualification.refresh_from_db()
    return qualification


def groups_of(supply):
    return list(supply.terms.values_list("valid_from", "group", "operator_group"))[1:]


def test_only_points_that_no_longer_fit_get_a_proposal(seller, supply):
    with_use(supply, 1180)
    read(supply, date(2026, 6, 10), 9000, kind="estimated")
    with_use(open_supply(new_contract(seller)), 1170)
    beyond = with_use(open_supply(new_contract(seller), group="W3"), 8000)
    with_use(open_supply(new_contract(seller), group="W0"), 5000)
    open_supply(new_contract(seller))

    qualification = qualify()

    assert (qualification.checked, qualification.unmeasured) == (5, 1)
    assert [(each.supply, each.annual.volume, each.new_group) for each in Proposal.objects.order_by("pk")] == [
        (supply, 1206, "W3"),
        (beyond, 8179, ""),
    ]
    assert groups_of(supply) == []


def test_accepting_moves_both_groups_from_the_next_month_and_keeps_the_other_terms(seller, operator, clerk):
    contract = new_contract(seller, kind="comprehensive")
    supply = with_use(open_supply(contract, operator=operator, operator_group="W-2", heating_share=30), 1180)
    later = SupplyTerms(valid_from=date(2026, 9, 1), group="W2", operator_group="W-2", heating_share=100)
    change_terms(supply=supply, terms=later, user=None)
    qualify()

    assert services.accept(proposals=Proposal.objects.all(), user=clerk).changed == 1

    assert groups_of(supply) == [(NEW_GROUP_FROM, "W3", "W-3"), (date(2026, 9, 1), "W3", "W-3")]
    assert [each.heating_share for each in supply.terms.all()] == [30, 30, 100]
    assert supply.terms.get(valid_from=NEW_GROUP_FROM).history.get().history_user == clerk
    assert services.accept(proposals=Proposal.objects.all(), user=clerk).changed == 0
    assert not qualify().proposals.exists()


def test_a_proposal_that_the_readings_no_longer_bear_out_is_not_applied(supply):
    with_use(supply, 1180)
    qualify()
    read(supply, date(2026, 5, 28), 2690)

    result = services.accept(proposals=Proposal.objects.all(), user=None)

    assert (result.changed, result.outdated, groups_of(supply)) == (0, 1, [])


def test_a_new_group_inside_billed_days_needs_a_correction(supply):
    record_invoice(with_use(supply, 1180), date(2026, 6, 10))
    qualify()

    with pytest.raises(NeedsConfirmation, match="need a correction: 1"):
        services.accept(proposals=Proposal.objects.all(), user=None)

    assert services.accept(proposals=Proposal.objects.all(), user=None, confirmed=True).to_correct == [supply.contract]


def test_a_new_pass_replaces_the_open_proposals_and_stops_an_unfinished_one(supply):
    with_use(supply, 1180)
    qualify()
    unfinished = services.start_qualification(through=TODAY, seller=None, today=TODAY, user=None)

    latest = qualify()
    services.qualify(unfinished)

    assert Proposal.objects.get().qualification == latest


def test_staff_see_the_arithmetic_and_decide_singly_or_in_bulk(
    clerk_client, seller, django_capture_on_commit_callbacks
):
    supplies = [with_use(open_supply(new_contract(seller)), 1180) for _ in range(4)]
    with django_capture_on_commit_callbacks(execute=True):
        clerk_client.post(reverse("qualification:start"), {"through": "15.06.2026"})
    first, second, *_others = Proposal.objects.order_by("pk")
    shown = "1\u00a0180 m³ × 365 / 357 = 1\u00a0206 m³"

    assert shown in clerk_client.get(reverse("qualification:list")).text
    assert shown in clerk_client.get(reverse("qualification:accept"), {"chosen": first.pk}).text
    assert shown in clerk_client.get(reverse("qualification:list"), {"export": "csv"}).getvalue().decode()
    clerk_client.post(reverse("qualification:accept", query={"chosen": first.pk}))
    clerk_client.post(reverse("qualification:dismiss", query={"chosen": second.pk}))
    assert clerk_client.get(reverse("qualification:tile")).context["count"] == 2
    clerk_client.post(reverse("qualification:accept", query={"all": 1}))

    assert [supply.terms.last().group for supply in supplies] == ["W3", "W2", "W3", "W3"]
