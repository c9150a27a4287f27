"""Matching, the queue, splitting and moving, and the bank's reversals."""

from dataclasses import replace
from datetime import date
from decimal import Decimal as D

import pytest

from customers.models import Customer
from gasbilling.common.errors import Refusal
from invoicing.ledger.models import Entry
from invoicing.ledger.selectors import balance
from invoicing.models import Registration
from invoicing.payments import booking, models, reversals
from invoicing.payments.matching import Share
from invoicing.payments.suggestions import suggestions
from tests import firm
from tests.payments.bank_files import Transfer, camt, mt940, simp
from tests.payments.books import contract, invoice, load, load_file, unpaid

LATER = date(2026, 12, 3)
OTHER_PAYER = "07102010260000000000000002"


@pytest.fixture
def anna(seller):
    return contract(seller)


@pytest.fixture
def jan(seller):
    return contract(seller)


def mbank(account):
    details = f"911 TRANSAKCJA COLLECT; ID IPH: XX{account[-12:]}; Z RACH.: \r\n{OTHER_PAYER}; OD: JAN; TYT.: GAZ;"
    head, _tag, rest = mt940(Transfer("50")).partition(b":86:")
    return head + b":86:" + details.encode() + rest[rest.index(b"\r\n:62F:") :]


@pytest.mark.parametrize(
    "statement",
    [
        lambda account: mt940(Transfer("50", paid_into=account)),
        lambda account: mt940(Transfer("50"), account=account),
        lambda account: camt(Transfer("50.00", paid_into=account)),
        lambda account: simp(Transfer("50.00", paid_into=account), prefix="101000009999"),
        mbank,
    ],
)
def test_an_individual_account_names_the_contract(anna, jan, statement):
    load_file(statement(jan.payment_account))
    assert (balance(anna.pk), balance(jan.pk)) == (0, -50)


def test_a_payment_settles_the_named_invoice_or_else_the_oldest(anna):
    older, newer = invoice(anna, 100), invoice(anna, 80, "2026-11-20")
    load(Transfer("80", f"Zapłata za gaz, faktura {newer.number.lower().replace('/', ' / ')}"))
    assert unpaid(anna) == {older.number: 100}
    newest = invoice(anna, 60, "2026-11-30")
    load(Transfer("110", f"umowa {anna.number}", day=LATER))
    assert unpaid(anna) == {newest.number: 50}


def test_several_named_invoices_are_paid_before_an_older_one(anna):
    oldest, second, third = invoice(anna, 100), invoice(anna, 80, "2026-11-20"), invoice(anna, 60, "2026-11-21")
    load(Transfer("140", f"{third.number}, {second.number}"))
    assert unpaid(anna) == {oldest.number: 100}


def test_a_ksef_number_names_its_invoice(anna):
    older, newer = invoice(anna, 100), invoice(anna, 80, "2026-11-20")
    Registration.objects.create(invoice=newer, ksef_number="9994000011-20261120-0100001AF629-AF")
    load(Transfer("80", "KSeF 9994000011-20261120-0100001af629-af"))
    assert unpaid(anna) == {older.number: 100}


def test_one_transfer_for_two_contracts_is_split_only_if_it_is_exact(anna, jan):
    title = f"{invoice(anna, 100).number} {invoice(jan, 80).number}"
    assert load(Transfer("170", title)).doubt == "several"
    assert load(Transfer("180", title, day=LATER)).state == "booked"
    assert unpaid(anna) == unpaid(jan) == {}


def test_contradictions_go_to_the_queue(anna, jan):
    transfer = load(Transfer("80", invoice(jan, 80).number, paid_into=anna.payment_account))
    assert (transfer.state, balance(anna.pk), balance(jan.pk)) == ("queued", 0, 80)
    assert [each.contract for each in suggestions(transfer)] == [jan, anna]
    foreign = invoice(contract(firm.issuer("inny", bank_account=OTHER_PAYER)), 80)
    assert load(Transfer("80", foreign.number)).doubt == "other_seller"


def test_a_name_and_an_amount_suggest_but_never_book(anna, jan):
    invoice(anna, 100), invoice(jan, 80)
    transfer = load(Transfer("80", "za gaz", name="ZOLC ODBIORCA"))
    best = suggestions(transfer)[0]
    assert (transfer.state, best.contract, best.reasons) == ("queued", jan, ["the payer's name", "the amount owed"])


def test_a_payer_is_known_from_an_earlier_payment(anna):
    load(Transfer("10", f"umowa {anna.number}"))
    # Under another name than the customer's, it takes a sum that the account knows.
    assert load(Transfer("15", "za gaz", day=LATER)).doubt == "payer"
    Customer.objects.update(name="Łódź Żółta")
    assert load(Transfer("20", "za gaz", day=LATER)).matched_by == "payer"
    assert load(Transfer("40", "za gaz", day=LATER, name="KTOŚ INNY")).doubt == "payer"
    assert balance(anna.pk) == -30


def test_an_account_that_pays_for_two_contracts_identifies_neither(anna, jan):
    load(Transfer("10", f"umowa {anna.number}"), Transfer("5"), Transfer("10", f"umowa {jan.number}"))
    assert {each.contract for each in suggestions(models.Transfer.objects.get(state="queued"))} == {anna, jan}


def test_a_clerks_decision_teaches_the_payer(anna):
    Customer.objects.update(name="Łódź Żółta")
    load(Transfer("10"), Transfer("20"))
    booking.assign(transfer=models.Transfer.objects.get(amount=10), shares=[Share(anna.pk, D(10))], user=None)
    assert (booking.match_again(user=None), balance(anna.pk)) == (1, -30)


def test_a_move_reverses_and_posts_on_the_day_of_the_payment(anna, jan):
    transfer = load(Transfer("100", f"umowa {anna.number}"))
    booking.assign(transfer=transfer, shares=[Share(anna.pk, D(30)), Share(jan.pk, D(70))], user=None)
    assert [(each.amount, each.day.day) for each in Entry.objects.order_by("pk")] == [
        (-100, 1),
        (100, 1),
        (-30, 1),
        (-70, 1),
    ]
    booking.unbook(transfer=transfer, user=None)
    assert (balance(anna.pk), balance(jan.pk), booking.match_again(user=None)) == (0, 0, 0)


def test_a_split_must_add_up_and_stay_with_the_seller(anna):
    transfer, foreign = load(Transfer("100")), contract(firm.issuer("inny", bank_account=OTHER_PAYER))
    for shares, reason in [
        ([Share(anna.pk, D("99.99"))], "add up to 99,99"),
        ([Share(anna.pk, D(101)), Share(anna.pk, D(-1))], "more than zero"),
        ([Share(foreign.pk, D(100))], "another seller"),
    ]:
        with pytest.raises(Refusal, match=reason):
            booking.assign(transfer=transfer, shares=shares, user=None)


@pytest.mark.parametrize("sign", ["title", "account", "amount"])
def test_a_reversal_undoes_its_payment_from_its_own_day(anna, jan, sign):
    bill = invoice(anna, 100)
    load(
        Transfer("100", bill.number),
        Transfer("70" if sign == "amount" else "100", f"umowa {jan.number}", account=OTHER_PAYER),
    )
    bare = Transfer("-100", "Storno", day=LATER, account="", name="", reversal=True)
    marks = {"title": {"title": f"Storno {bill.number}"}, "account": {"account": Transfer.account}, "amount": {}}
    load(replace(bare, **marks[sign]))
    load(replace(bare, **marks[sign]))
    assert (unpaid(anna), balance(anna.pk, on=date(2026, 12, 2))) == ({bill.number: 100}, 0)
    assert balance(jan.pk) < 0


def test_a_reversal_takes_one_of_two_twins_and_a_queued_payment_too(anna):
    twin = Transfer("100", f"umowa {anna.number}")
    stray = Transfer("55", account=OTHER_PAYER)
    load(twin, twin, stray, replace(twin, amount="-100", reversal=True), replace(stray, amount="-55", reversal=True))
    assert (balance(anna.pk), models.Transfer.objects.filter(state="queued").count()) == (-100, 0)


def test_a_doubtful_reversal_waits_and_may_take_a_part(anna, jan):
    load(Transfer("300", f"umowa {anna.number}"), Transfer("300", f"umowa {jan.number}"))
    reversal = load(Transfer("-100", "Zwrot wpłaty", day=LATER, account="", reversal=True))
    assert (reversal.doubt, balance(anna.pk)) == ("reversal", -300)
    reversals.take_back(reversal=reversal, payment=reversals.likely_payments(reversal)[1], user=None)
    assert (balance(anna.pk, on=date(2026, 12, 2)), balance(anna.pk), balance(jan.pk)) == (-300, -200, -300)
    load()


def test_a_returned_outgoing_transfer_is_no_payment(anna):
    assert load(Transfer("50", f"Zwrot nadpłaty, umowa {anna.number}", reversal=True)).doubt == "returned"
    assert balance(anna.pk) == 0
