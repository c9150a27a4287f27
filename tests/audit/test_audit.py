"""Months in which features meet. The simple seller asks 2.20 zł for a m³ and 10 zł a month."""

import json
from datetime import date
from decimal import Decimal
from io import StringIO

import pytest
from django.core.management import call_command
from django.urls import reverse

from customers.metering.models import Meter, Reading
from customers.metering.readings import withdraw_reading
from customers.models import Contract, Customer, Supply, SupplyTerms, Suspension
from customers.services.moving import hand_over, move_out
from customers.services.supplies import NewSupply, delete_supply
from customers.services.terms import change_terms
from gasbilling.common import jobs
from gasbilling.common.errors import NeedsConfirmation, Refusal
from gasbilling.common.periods import Period
from invoicing.audit import keeping
from invoicing.audit.examining import audit, examine
from invoicing.audit.models import Finding
from invoicing.balances.services import enter_payment
from invoicing.corrections.services import rebill, reverse_invoice
from invoicing.corrections.waiving import waive_days
from invoicing.documents.frozen import load_document
from invoicing.ledger.selectors import balance
from invoicing.models import Section
from invoicing.payments.interest_notes import interest_due, issue_interest_notes
from invoicing.payments.interest_review import correct_interest
from invoicing.periodic.billing import bill_contract
from tests import firm

pytestmark = pytest.mark.usefixtures("english")

TODAY = date(2026, 4, 2)
WHO = {"today": TODAY, "user": None}
ENDS = ("2026-01-31", "2026-02-28", "2026-03-31")


@pytest.fixture
def supply(seller):
    return firm.supply(seller, "2026-01-01")


def billed(supply, *values, today=TODAY):
    return [firm.bill(supply, end, value, today=today) for end, value in zip(ENDS, values, strict=False)]


def mended(supply, *values):
    for end, value in zip(ENDS, values, strict=False):
        firm.read(supply, end, value, replacing=True)


def corrected(supply):
    return [each.net for each in rebill(contract=supply.contract, reason="korekta", **WHO)]


def found(today=TODAY):
    return [(each.code, each.amount) for each in audit(today=today)]


def net(supply):
    return sum(supply.contract.invoices.values_list("net", flat=True))


def successor(supply, first_day, value):
    customer = Customer(number="N", name="Następny", street="Polna 1", postcode="90-001", city="Łódź")
    contract = Contract(number="N", seller=supply.contract.seller, kind="sale", customer=customer)
    new = NewSupply(contract, SupplyTerms(group="W"), firm.day(first_day))
    return hand_over(supply=supply, new=new, readings={Meter.objects.get(): value}, confirmed=True, **WHO)[0]


@pytest.mark.parametrize(
    ("typed", "true", "charged", "waived"),
    [
        ((100, 700, 900), (400, 700, 900), 0, 0),
        ((100, 200, 300), (150, 300, 450), 50, 100),
        ((100, 200, 300), (200, 300, 360), 0, 60),
        ((100, 200, 300), (80, 190, 330), 30, 0),
        ((300, 600, 900), (200, 400, 600), -300, 0),
    ],
)
def test_the_periods_of_one_error_are_netted_before_the_limit(supply, typed, true, charged, waived):
    billed(supply, *typed)
    mended(supply, *true)
    assert found()
    assert sum(corrected(supply)) == charged * Decimal("2.20")
    assert sum(each.net for each in supply.waivers.filter(lapsed_on=None)) == waived * Decimal("2.20")
    assert (found(), corrected(supply)) == ([], [])
    assert firm.bill(supply, "2026-04-30", true[-1] + 100, today="2026-05-02").net == 230


def test_the_limit_does_not_cover_excise_even_beside_a_wrong_reading(supply):
    billed(supply, 100, 200, 300)
    mended(supply, 150, 250, 350)
    terms = SupplyTerms(valid_from=date(2026, 1, 1), group="W", heating_share=100)
    change_terms(supply=supply, terms=terms, user=None, confirmed=True)
    # 1100 kWh a month at 0.39 gr more. January's 50 m³ are waived at 20.39 gr.
    assert corrected(supply) == [Decimal("4.29")] * 3
    assert sum(each.net for each in supply.waivers.all()) == Decimal("112.15")


def test_passing_the_limit_by_a_reversal_needs_confirming(supply):
    january, _february = billed(supply, 100, 200)
    reverse_invoice(invoice=january, reason="storno", **WHO)
    firm.read(supply, "2025-12-31", 99_950, replacing=True)
    with pytest.raises(NeedsConfirmation, match="150"):
        bill_contract(contract=supply.contract, through=TODAY, **WHO)


def test_a_mended_reading_above_the_estimate_after_it_is_corrected_too(supply):
    billed(supply, 31)
    firm.bill(supply, ENDS[1], estimate=True, today=TODAY)
    firm.bill(supply, ENDS[2], 900, today=TODAY)
    mended(supply, 310)
    assert sum(corrected(supply)) == 0
    assert list(Section.objects.filter(superseded_by=None).order_by("last_day").values_list("volume", flat=True)) == [
        310,
        280,
        310,
    ]


def test_an_actual_reading_that_replaces_a_billed_estimate_is_settled_by_the_run(supply):
    billed(supply, 310)
    firm.bill(supply, ENDS[1], estimate=True, today=TODAY)
    mended(supply, 310, 750, 1000)
    firm.bill(supply, ENDS[2], today=TODAY)
    assert (net(supply), found()) == (2230, [])


def test_a_repeated_estimating_run_adds_nothing_even_after_an_old_reading(supply):
    firm.read(supply, ENDS[0], 310)
    firm.bill(supply, ENDS[2], estimate=True, today=TODAY)
    with pytest.raises(Refusal):
        firm.bill(supply, ENDS[2], estimate=True, today=TODAY)


def test_days_of_suspension_have_no_estimated_gas(supply):
    billed(supply, 310)
    Suspension.objects.create(supply=supply, cause="danger", suspended_on=date(2026, 2, 14))
    assert firm.bill(supply, ENDS[1], estimate=True, today=TODAY).sections.get().volume == 140
    Suspension.objects.update(suspended_on=date(2026, 2, 4))
    assert found() == [("unfounded_estimate", None)]


def test_a_misdated_closing_reading_moves_the_joint_of_two_invoices(supply):
    billed(supply, 100, 200, 300)
    withdraw_reading(reading=Reading.objects.get(day=ENDS[0]), reason="data", user=None, confirmed=True)
    assert found() == [("cannot_check", None)]
    firm.read(supply, "2026-01-28", 100)
    assert (corrected(supply), found()) == ([0, 0], [])
    assert Section.objects.get(superseded_by=None, last_day=ENDS[1]).first_day == date(2026, 1, 29)


def test_an_end_without_a_reading_is_held_and_listed_until_its_days_are_waived(supply, english):
    billed(supply, 100)
    move_out(supply=supply, last_day=date(2026, 2, 25), readings={}, confirmed=True, **WHO)
    with pytest.raises(Refusal, match="no reading of that day"):
        firm.bill(supply, ENDS[2], today=TODAY)
    assert found() == [("unbilled", None)]
    waive_days(supply=supply, days=Period(date(2026, 2, 1), date(2026, 2, 25)), reason="brak dostępu", **WHO)
    assert found() == []


def test_days_without_a_meter_keep_their_fixed_charges(supply):
    firm.read(supply, ENDS[0], 100, "removal")
    assert [firm.bill(supply, end, today=TODAY).net for end in ENDS] == [230, 10, 10]


def test_a_late_handover_holds_the_new_occupant_until_the_old_is_corrected(supply):
    billed(supply, 300, 600)
    new = successor(supply, "2026-01-16", 150)
    with pytest.raises(Refusal, match=supply.contract.number):
        firm.bill(new, ENDS[2], 800, today=TODAY)
    assert corrected(supply) == [-330, -670]
    assert (firm.bill(new, ENDS[2], today=TODAY).net, found()) == (1460, [])


def test_deleting_the_next_occupant_undoes_the_handover(supply):
    delete_supply(supply=successor(supply, "2026-01-16", 150), user=None)
    assert Supply.objects.get().supply_to is None


def test_overrun_is_judged_against_each_capacity(works):
    terms = SupplyTerms(valid_from=date(2008, 4, 16), group="W", operator_group="W", capacity=300)
    change_terms(supply=works, terms=terms, user=None, confirmed=True)
    firm.read(works, "2008-04-30", 100, peak=310)
    lines = load_document(firm.bill(works, "2008-04-30")).lines
    assert [line.quantity for line in lines if line.charge == "overrun"] == [10 * 360, 10 * 360]


def test_an_underpayment_waits_for_the_next_invoice_and_goes_to_todays_account(supply):
    (invoice,) = billed(supply, 100, today="2026-02-02")
    enter_payment(contract=supply.contract, amount=invoice.gross, day=date(2026, 2, 3), **WHO)
    mended(supply, 200)
    Contract.objects.update(bank_account="61109010140000071219812874")
    Customer.objects.update(street="Nowa 1")
    (correction,) = rebill(contract=supply.contract, reason="odczyt", **WHO)
    heading = load_document(correction).heading
    assert (heading.account[:4], heading.addressee.street, heading.buyer.street[:3]) == ("6110", "Nowa 1", "ul.")
    assert interest_due([supply.contract_id], today=date(2026, 9, 1), on_unpaid=True)[0].total == 0


def test_an_interest_note_follows_its_lowered_debt(supply):
    billed(supply, 1000, today="2026-02-02")
    issue_interest_notes(contract_ids=[supply.contract_id], on_unpaid=True, today=date(2026, 3, 4), user=None)
    mended(supply, 100, 100, 100)
    corrected(supply)
    # 2718.30 and then 282.90, for 16 days at 9.5%: 11.32 and 1.18.
    assert ("interest_differs", Decimal("-10.14")) in found()
    correct_interest(contract=supply.contract, **WHO)
    assert balance(supply.contract_id) == Decimal("284.08")


def test_unchanged_periods_are_not_rated_again(supply, monkeypatch):
    billed(supply, 100, 200, 300)
    monkeypatch.setattr("invoicing.corrections.review.rerate", None)
    assert examine([supply.contract_id], today=TODAY) == ([], {})


def test_staff_see_the_corrections_of_a_mended_start_before_they_confirm(supply, clerk_client, english):
    billed(supply, 100)
    form = {"supply_from": "20.12.2025", f"value_{Meter.objects.get().pk}": "0", "reason": "zła data"}
    address = reverse("supply-mend", args=[supply.pk])
    assert "will be corrected by 12,30" in clerk_client.post(address, form).text
    assert net(supply) == 230
    clerk_client.post(address, form | {"confirmed": "on"})
    assert net(supply) == 240
    assert "20.12.2025 – 31.01.2026" in clerk_client.get(reverse("supply-days", args=[supply.pk])).text


def test_a_voided_contract_owes_nothing_and_is_never_billed(supply, clerk_client):
    billed(supply, 100)
    clerk_client.post(reverse("contract-void", args=[supply.contract_id]), {"reason": "pomyłka", "confirmed": "on"})
    assert (balance(supply.contract_id), found(date(2027, 1, 1))) == (0, [])
    call_command("verify", stdout=StringIO())


def test_workers_keep_the_findings_and_staff_assign_and_waive_them(supply, clerk, clerk_client, committed):
    with committed():
        jobs.queue_due(keeping.JOB)
    finding = Finding.objects.get()
    assert supply.point.ppg in clerk_client.get(reverse("audit-list")).text
    clerk_client.post(finding.get_absolute_url(), {"to": clerk.pk})
    clerk_client.post(reverse("audit-waive", args=[finding.pk]), {"reason": "spór"})
    with committed():
        clerk_client.post(reverse("audit-now"))
    assert list(Finding.objects.values_list("assigned_to", "waived_by")) == [(clerk.pk, clerk.pk)]
    call_command("audit", "--format", "json", stdout=(out := StringIO()))
    assert json.loads(out.getvalue()) == []
