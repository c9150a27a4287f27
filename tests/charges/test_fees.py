"""One-off fees, suspension and illegal use."""

from decimal import Decimal

import pytest
from django.urls import reverse

from customers.models import Complaint, Contract, Suspension
from gasbilling.common.errors import NeedsConfirmation, Refusal
from gasbilling.common.periods import Period
from invoicing.charges import fees, illegal_use, selectors, suspensions
from invoicing.charges.models import Fee
from invoicing.documents.notes import load_note
from invoicing.ledger.selectors import balance
from invoicing.payments.letters import issue_letters
from tariffs.models import TariffAmount
from tests import firm
from tests.charges.helpers import pay, text_of
from tests.firm import day

pytestmark = pytest.mark.usefixtures("english")
TODAY = day("2008-12-01")
NOW = {"today": TODAY, "user": None}


def amounts(assessment):
    return [str(row.amount) for row in assessment.rows]


def suspend(supply, cause, on, **options):
    return suspensions.suspend(supply=supply, cause=cause, day=day(on), **options, **NOW)


def test_sealing_is_78_net_with_vat_on_top(works, clerk_client):
    data = {"choice": TariffAmount.objects.get(name="Nałożenie plomb").pk, "day": "05.05.2008", "quantity": "1"}
    url = reverse("point-fee-new", args=[works.pk])

    assert "tariff fixes this amount" in text_of(clerk_client.post(url, data | {"price": "10"}))
    assert "95,16" in text_of(clerk_client.post(url, data, follow=True))
    clerk_client.post(reverse("fee-undo", args=[Fee.objects.get(invoice__net=78).pk]), {"reason": "Pomyłka"})
    assert balance(works.contract_id) == 0
    assert not selectors.standing_fees()


def test_an_extra_reading_costs_what_the_operators_tariff_says(household, clerk_client):
    operator = firm.issuer("osd")
    tariff = firm.tariff(operator, "2025-01-01", {"W-2": {"distribution_variable": "5"}})
    price = tariff.amounts.create(kind="extra_reading", name="Dodatkowy odczyt", amount=Decimal(45))
    contract = firm.supply(household.contract.seller, operator=operator, operator_group="W-2").contract
    data = {"choice": price.pk, "day": "02.03.2026", "quantity": "2"}

    clerk_client.post(reverse("fee-new", args=[household.contract_id]), data)
    clerk_client.post(reverse("fee-new", args=[contract.pk]), data)

    assert (balance(household.contract_id), balance(contract.pk)) == (0, Decimal("110.70"))


@pytest.mark.parametrize("kind", ["nomination", "lab_test", "extra_reading"])
def test_a_charge_is_passed_on_at_its_stated_price(household, kind):
    facts = {"contract": household.contract, "day": firm.TODAY}
    with pytest.raises(Refusal, match="more than zero"):
        fees.chosen_service(**facts, choice=kind)
    service = fees.chosen_service(**facts, choice=kind, price=Decimal("200.50"))

    fee = fees.issue_fee(fee=fees.draft_fee(**facts, service=service, today=firm.TODAY), today=firm.TODAY, user=None)

    assert (fee.invoice.purpose, fee.invoice.vat, fee.gross) == ("fee", Decimal("46.12"), Decimal("246.62"))


@pytest.mark.parametrize(("cause", "name"), [("danger", "Wznowienie"), ("request", "Przerwanie i wznowienie")])
def test_resuming_costs_300_and_each_step_can_be_undone(works, cause, name):
    suspension = suspend(works, cause, "2008-05-05")
    with pytest.raises(Refusal, match="already suspended"):
        suspend(works, cause, "2008-05-06")

    fee = suspensions.resume(suspension=suspension, day=day("2008-05-20"), **NOW)
    assert (fee.invoice.net, fee.gross, fee.name.startswith(name)) == (300, 366, True)

    suspensions.undo_last_step(suspension=suspension, reason="Pomyłka", **NOW)
    assert (balance(works.contract_id), Suspension.objects.get().resumed_on) == (0, None)
    suspensions.undo_last_step(suspension=suspension, reason="Pomyłka", **NOW)
    assert not Suspension.objects.exists()


def test_suspension_for_debt_needs_a_month_a_notice_its_14_days_and_no_complaint(works):
    contract = works.contract
    invoice = firm.bill(works, "2008-04-30", 1000, today="2008-05-01")  # due on 15 May

    def refused(on, message, received="2008-06-03"):
        with pytest.raises(Refusal, match=message):
            suspend(works, "debt", on, notice_received_on=day(received))

    refused("2008-05-15", "Nothing was overdue")
    refused("2008-06-15", "until 15.06.2008")
    refused("2008-06-16", "No written notice")
    issue_letters(kind="notice", contract_ids=[contract.pk], today=day("2008-06-02"), user=None)
    refused("2008-06-18", "received the notice", received=None)
    refused("2008-06-17", "14 days run until 17.06.2008")
    complaint = Complaint.objects.create(contract=contract, subject="Saldo", received_on=day("2008-06-10"))
    refused("2008-06-18", "complaint")
    complaint.delete()

    suspension = suspend(works, "debt", "2008-06-18", notice_received_on=day("2008-06-03"))
    with pytest.raises(NeedsConfirmation, match="still overdue"):
        suspensions.resume(suspension=suspension, day=TODAY, **NOW)
    assert not selectors.paid_up(Suspension.objects.all(), TODAY)
    pay(contract, invoice.gross, "2008-06-20")
    assert list(selectors.paid_up(Suspension.objects.all(), TODAY)) == [suspension]


def test_a_tariff_without_the_fee_takes_the_operators_price(household, clerk_client):
    clerk_client.post(reverse("supply-suspend", args=[household.pk]), {"cause": "request", "day": "01.03.2026"})
    pk, data = Suspension.objects.get().pk, {"day": "02.03.2026", "charge": "on"}

    assert "or charge nothing" in text_of(clerk_client.post(reverse("supply-resume", args=[pk]), data))
    clerk_client.post(reverse("supply-resume", args=[pk]), data | {"price": "100"})
    assert "Opłata za wznowienie: 123,00 zł" in text_of(clerk_client.get(reverse("suspension-pdf", args=[pk])))


def test_12_m3_an_hour_found_in_april_without_a_contract(works, clerk_client):
    data = {"seller": works.contract.seller_id, "found_on": "15.04.2008", "place": "Działka 7", "capacity": "12"}
    url = reverse("no-contract-new")
    assert "required" in text_of(clerk_client.post(url, data))
    data |= {"name": "Jan Zmyślony", "street": "Polna 1", "postcode": "90-001", "city": "Łódź"}
    assert "at most 8 640 m³" in text_of(clerk_client.post(url, data | {"lowered": "8641"}))
    assert "67 307,01" in text_of(clerk_client.post(url, data | {"calculate": ""}))
    assert Contract.objects.count() == 1

    clerk_client.post(url, data)

    fee = Fee.objects.get()
    assert amounts(load_note(fee.note)) == ["44733.60", "19487.52", "1909.44", "1176.45"]
    assert (fee.contract.kind, fee.contract.customer.name) == ("account_only", "Jan Zmyślony")
    assert balance(fee.contract_id) == Decimal("67307.01")
    clerk_client.post(reverse("fee-undo", args=[fee.pk]), {"reason": "Pomyłka"})
    assert balance(fee.contract_id) == 0


def test_with_a_contract_the_lump_is_doubled_and_may_be_lowered(works):
    facts = {"supply": works, "found_on": day("2008-04-15"), "today": TODAY}
    # 120 m³/h for 720 hours.
    assert amounts(illegal_use.assess_under_contract(**facts)) == ["178934.40", "77950.08", "7637.76", "470.58"]
    lowered = illegal_use.assess_under_contract(**facts, lowered=1000)
    assert amounts(lowered) == ["2071.00", "902.20", "7637.76", "470.58"]


def test_an_unknown_period_is_the_contracts_billing_period(works):
    works.contract.billing_months = 2
    assessment = illegal_use.assess_under_contract(supply=works, found_on=day("2008-06-15"), lowered=0, today=TODAY)
    assert amounts(assessment)[2:] == ["15530.11", "941.16"]  # 120 x 1464 x 2 x 0.0442


def test_a_proven_period_takes_the_quantity_of_a_comparable_one(works):
    firm.read(works, "2008-04-30", 3000)
    proven = Period(day("2008-06-01"), day("2008-06-30"))
    facts = {"supply": works, "found_on": proven.last, "proven": proven, "today": TODAY}

    assert amounts(illegal_use.assess_under_contract(**facts))[:2] == ["6213.00", "2706.60"]
    assert amounts(illegal_use.assess_under_contract(**facts, comparable=1000))[:2] == ["2071.00", "902.20"]


def test_a_tariff_without_a_multiplier_charges_nothing_for_illegal_use(household):
    with pytest.raises(Refusal, match="has no multiplier for illegal use"):
        illegal_use.assess_under_contract(supply=household, found_on=firm.TODAY, capacity=50, today=firm.TODAY)
