from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse
from lxml import etree

from customers.models import Contract
from customers.services.moving import move_out
from gasbilling.common.errors import NeedsConfirmation, Refusal
from invoicing.balances.services import enter_payment, refund_overpayment, reverse_entry
from invoicing.ledger.selectors import balance
from invoicing.models import Note
from invoicing.payments import collection, refunds, reliefs
from invoicing.payments.interest_notes import interest_due
from invoicing.payments.letters import issue_letters
from invoicing.payments.models import Refund, RefundOrder
from tests import firm
from tests.payments.bank_files import ACCOUNT, PAYER
from tests.payments.books import contract, invoice, load_file, pay

pytestmark = pytest.mark.usefixtures("english")

TODAY = date(2026, 6, 1)
WHO = {"today": TODAY, "user": None}


@pytest.fixture
def debtor(seller):
    account = contract(seller)
    invoice(account, "1000", "2026-02-13")
    return account


def remind(account, day):
    return issue_letters(kind="reminder", contract_ids=[account.pk], today=firm.day(day), user=None)


def test_a_plan_stops_reminders_only_while_it_is_kept(debtor):
    plan = collection.agree_plan(contract=debtor, count=3, first_due=date(2026, 6, 15), reason="choroba", **WHO)
    assert [amount for _day, amount in plan.instalments] == ["333.33", "333.34", "333.33"]
    pay(debtor, "333.33", "2026-06-15")
    with pytest.raises(Refusal):
        remind(debtor, "2026-07-15")
    assert remind(debtor, "2026-07-16")
    assert collection.running_plans(date(2026, 7, 16))[0].behind == Decimal("333.34")


def test_a_stop_lasts_until_it_is_lifted(debtor):
    stop = collection.stop_collection(contract=debtor, ground="support", first_day=TODAY, user=None)
    assert collection.answer_by(stop) == date(2026, 6, 22)
    with pytest.raises(Refusal):
        remind(debtor, "2026-07-01")
    collection.lift_stop(stop=stop, today=date(2026, 7, 1))
    assert remind(debtor, "2026-07-01")


def test_a_public_health_body_pays_two_points_less(seller):
    account = contract(seller, nip="9994000057")
    type(account.customer).objects.update(public_health_body=True)
    invoice(account, "100000", "2026-07-01")
    assert interest_due([account.pk], today=date(2026, 10, 13), on_unpaid=True)[0].total == Decimal("2897.26")


def test_waived_interest_is_on_the_books_and_comes_back_when_reversed(debtor):
    pay(debtor, "1500", "2026-03-09")
    (waiver,) = reliefs.waive_interest(contract=debtor, reason="stały odbiorca", **WHO)
    assert (waiver.amount, balance(debtor.pk)) == (Decimal("-2.57"), -500)
    refund_overpayment(contract=debtor, amount=Decimal(500), day=TODAY, **WHO)
    reverse_entry(entry=waiver, reason="pomyłka", **WHO)
    assert balance(debtor.pk) == Decimal("2.57")


def test_a_moved_debt_bears_its_interest_once_and_moves_back_whole(debtor):
    other = Contract.objects.create(number="U/B", customer=debtor.customer, seller=debtor.seller, kind="sale")
    (moved,) = reliefs.move_balance(
        contract=debtor, to=other, reason="przeprowadzka", today=date(2026, 3, 4), user=None
    )
    dues = interest_due([debtor.pk, other.pk], today=date(2026, 3, 9), on_unpaid=True)
    assert sum(each.total for each in dues) == Decimal("2.57")
    reverse_entry(entry=moved, reason="pomyłka", **WHO)
    assert (balance(debtor.pk), balance(other.pk)) == (1000, 0)


def test_small_balances_are_written_off_together(debtor, seller):
    pay(debtor, "998.50", "2026-02-20")
    invoice(larger := contract(seller), "2.01", "2026-02-13")
    reliefs.write_off_small(most=Decimal(2), reason="drobne salda", **WHO)
    assert (balance(debtor.pk), balance(larger.pk)) == (0, Decimal("2.01"))


def test_a_payment_far_above_the_debts_needs_confirming(debtor):
    with pytest.raises(NeedsConfirmation):
        enter_payment(contract=debtor, amount=Decimal(100_000), day=TODAY, typed=True, **WHO)


def test_a_clerk_takes_a_debtor_from_reminder_to_plan_to_write_off(debtor, page, log_in, clerk, english):
    log_in(clerk)
    address = reverse("debtor-detail", args=[debtor.pk])
    page.goto(address)
    page.get_by_role("link", name="Issue a reminder").click()
    page.locator("#page-form button").first.click()
    page.goto(address)
    page.get_by_role("link", name="Instalment plan or deferral").click()
    for name, value in {"count": "2", "first_due": "01.01.2099", "reason": "prośba"}.items():
        page.fill(f"[name={name}]", value)
    page.get_by_role("button", name="Save").click()
    page.get_by_role("link", name="Write off debts").click()
    page.check("[name=debt_ids]")
    page.fill("[name=reason]", "nieściągalne")
    page.get_by_role("button", name="Write off").click()
    page.get_by_text("Nothing is overdue.").wait_for()
    assert (balance(debtor.pk), Note.objects.count(), debtor.plans.count()) == (0, 1, 1)


@pytest.mark.parametrize("file_format", ["pain", "elixir"])
def test_a_leaver_is_refunded_once(db, clerk_client, file_format, request):
    seller = firm.simple_seller()
    supply = firm.supply(seller, "2026-01-01")
    move_out(supply=supply, last_day=date(2026, 1, 31), readings={}, confirmed=True, **WHO)
    pay(supply.contract, "382.90", "2026-01-10")
    assert refunds.due_refunds(TODAY) == {}
    firm.bill(supply, "2026-01-31", 100)
    assert reverse("refund-ask", args=[supply.contract_id]) in clerk_client.get(reverse("refund-list")).text
    clerk_client.post(reverse("refund-ask", args=[supply.contract_id]), {"amount": "100", "account": PAYER})
    with pytest.raises(Refusal):
        refund_overpayment(contract=supply.contract, amount=Decimal(100), day=TODAY, **WHO)
    refund = Refund.objects.get()
    clerk_client.post(reverse("refund-list"), {"refunds": [refund.pk]})
    for _twice in range(2):
        clerk_client.post(reverse("refund-order"), {"seller": seller.pk, "file_format": file_format})
    content = bytes(RefundOrder.objects.get().content)
    report = f'222,20260602,10000,0,0,"{ACCOUNT}","{PAYER}","GAZ","ODBIORCA",0,0,"{refund.reference} Zwrot","",""\r\n'
    load_file(report.encode())
    assert (balance(supply.contract_id), Refund.objects.get().state) == (0, "paid")
    assert clerk_client.get(reverse("refund-file", args=[RefundOrder.objects.get().pk])).status_code == 404
    if file_format == "elixir":
        assert f',10000,10100000,0,"{ACCOUNT}","{PAYER}",'.encode() in content
    else:
        schema = request.getfixturevalue("shared") / "formats/bank/pain/pain.001.001.03.xsd"
        etree.XMLSchema(etree.parse(schema)).assertValid(etree.fromstring(content))
