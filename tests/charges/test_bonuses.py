from decimal import Decimal

import pytest
from django.urls import reverse

from customers.models import Complaint
from gasbilling.common.errors import NeedsConfirmation, Refusal
from invoicing.charges import bonuses, complaints, pricing, selectors
from invoicing.charges.models import Bonus
from invoicing.documents.notes import cancel_note
from invoicing.ledger.selectors import balance
from tests import firm
from tests.charges.helpers import text_of
from tests.firm import day

pytestmark = pytest.mark.usefixtures("english", "db")
NOW = {"today": day("2026-04-30"), "user": None}
# Each tariff with a group, and a year in whose March it is in force.
IGNITIS, DASZYNA = ("ignitis-1", "E", 2026), ("daszyna-6", "W2", 2022)
ENERGIA, GAZPARTNER = ("energia-polska-2017", "WS", 2026), ("gazpartner-2", "W", 2008)


def contract_under(tariff):
    name, group, year = tariff
    return firm.supply(firm.published(name), f"{year}-03-01", group=group).contract


def complain(contract, year=2026, **fields):
    complaint = Complaint(contract=contract, subject="Odczyt", received_on=day(f"{year}-03-01"), **fields)
    return complaints.save_complaint(complaint=complaint, **NOW)


def answer(complaint, on, **options):
    complaints.answer_complaint(complaint=complaint, answered_on=day(on), upheld=False, answer="Nie.", **options, **NOW)
    complaint.refresh_from_db()


@pytest.mark.parametrize(("tariff", "amount"), [(IGNITIS, "135.90"), (DASZYNA, "124.02")])
def test_a_complaint_of_1_march_answered_on_21_march_is_6_days_late(tariff, amount):
    contract, year = contract_under(tariff), tariff[2]
    answer(complain(contract, year), f"{year}-03-21")

    bonus = Bonus.objects.get()
    assert (bonus.times, bonus.note.amount, bonus.due_on) == (6, -Decimal(amount), day(f"{year}-04-15"))
    assert balance(contract.pk) == -Decimal(amount)


def test_the_14_days_run_from_the_end_of_an_inspection():
    contract = contract_under(IGNITIS)
    answer(complain(contract), "2026-03-15")
    inspected = complain(contract, needs_inspection=True)
    assert selectors.answer_due(inspected) is None
    with pytest.raises(Refusal, match="end of the inspection"):
        answer(inspected, "2026-03-21")

    answer(inspected, "2026-03-21", inspection_ended_on=day("2026-03-06"))

    assert balance(contract.pk) == Decimal("-22.65")


def test_energia_polska_waits_for_a_written_request_and_pays_once():
    complaint = complain(contract_under(ENERGIA))
    answer(complaint, "2026-03-21")
    assert not Bonus.objects.exists()
    with pytest.raises(Refusal, match="written request"):
        bonuses.draft_late_answer_bonus(complaint=complaint)

    def claim():
        draft = bonuses.draft_late_answer_bonus(complaint=complaint, requested_on=day("2026-04-10"))
        return bonuses.enter_bonus(bonus=draft, grant=False, **NOW)

    bonus = claim()
    assert (bonus.amount, bonus.due_on, bonus.note) == (Decimal("97.14"), day("2026-05-10"), None)
    with pytest.raises(Refusal, match="already has"):
        claim()


def test_gazpartner_has_no_bonifikata_for_a_late_answer():
    answer(complain(contract_under(GAZPARTNER), 2008), "2008-03-21")
    assert not Bonus.objects.exists()


@pytest.mark.parametrize(
    ("tariff", "amounts", "due"),
    [
        (IGNITIS, ["113.25"], "04-01"),
        (DASZYNA, ["103.35"], "04-01"),
        (ENERGIA, ["80.94"], "04-09"),
        (GAZPARTNER, ["8.81", "17.63", "88.13", "8.81"], "04-09"),
    ],
)
def test_each_tariffs_service_bonifikaty(tariff, amounts, due):
    contract, year = contract_under(tariff), tariff[2]
    days = {"event_on": day(f"{year}-03-02"), "requested_on": day(f"{year}-03-10")}
    granted = [
        bonuses.enter_bonus(bonus=bonuses.draft_bonus(contract=contract, choice=choice, **days), grant=True, **NOW)
        for choice in pricing.offered_amounts(contract, bonuses.TARIFF_BONUSES, network=False)
    ]

    assert [str(-bonus.note.amount) for bonus in granted] == amounts
    assert {bonus.due_on for bonus in granted} == {day(f"{year}-{due}")}


def test_the_amount_is_that_of_the_tariff_on_the_day_of_the_event():
    contract = contract_under(IGNITIS)
    newer = firm.tariff(contract.seller, "2026-04-01", {"E": {"price_exempt": "30"}})
    chosen = newer.amounts.create(kind="information_refused", name="Odmowa informacji", amount=Decimal(150))

    def amount(on):
        return bonuses.draft_bonus(contract=contract, choice=chosen, event_on=day(on)).amount

    assert (amount("2026-03-31"), amount("2026-04-01")) == (Decimal("113.25"), 150)
    with pytest.raises(Refusal, match="No tariff"):
        amount("2020-01-01")


def test_an_operators_bonifikata_is_passed_on_at_its_amount_and_can_be_undone():
    contract = contract_under(IGNITIS)

    def pass_on():
        stated = {"amount": Decimal("41.07"), "ground": "Nota OSD 7", "event_on": day("2026-03-05")}
        return bonuses.enter_bonus(
            bonus=bonuses.draft_bonus(contract=contract, choice="operator", **stated), grant=True, **NOW
        )

    bonus = pass_on()
    assert balance(contract.pk) == Decimal("-41.07")
    with pytest.raises(NeedsConfirmation):
        pass_on()
    with pytest.raises(Refusal, match="already been decided"):
        bonuses.grant_bonus(bonus=bonus, **NOW)
    cancel_note(note=bonus.note, reason="Pomyłka", **NOW)
    assert (balance(contract.pk), Bonus.objects.get().standing) == (0, "cancelled")


def test_reopening_cancels_the_bonifikata_of_the_mistaken_date():
    complaint = complain(contract_under(IGNITIS))
    answer(complaint, "2026-03-31")
    complaints.reopen_complaint(complaint=complaint, reason="Zła data", **NOW)
    answer(complaint, "2026-03-21")
    assert balance(complaint.contract_id) == Decimal("-135.90")


def test_a_clerk_takes_a_complaint_from_receipt_to_a_refused_request(clerk_client):
    contract = contract_under(ENERGIA)

    def post(name, record, **data):
        return text_of(clerk_client.post(reverse(name, args=[record.pk]), data, follow=True))

    assert "15.03.2026" in post("complaint-new", contract, subject="Faktura <b>", received_on="01.03.2026")
    complaint = Complaint.objects.get()
    assert "Past the deadline: 1" in text_of(clerk_client.get(reverse("complaint-tile")))
    assert "must be in order" in post("complaint-answer", complaint, answered_on="28.02.2026", answer="Nie.")
    assert "97,14" in post("complaint-answer", complaint, answered_on="21.03.2026", answer="Odczyt był dobry.")
    assert "Odczyt był dobry." in text_of(clerk_client.get(reverse("complaint-pdf", args=[complaint.pk])))

    post("complaint-bonus", complaint, requested_on="25.03.2026")
    assert "24.04.2026" in text_of(clerk_client.get(reverse("complaint-deadlines")))
    post("bonus-refuse", Bonus.objects.get(), reason="Wniosek osoby trzeciej")
    letter = clerk_client.get(reverse("bonus-refusal-pdf", args=[Bonus.objects.get().pk]))
    assert "Wniosek osoby trzeciej" in text_of(letter)
    assert balance(contract.pk) == 0
