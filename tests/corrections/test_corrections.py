from collections import Counter
from datetime import date
from decimal import Decimal
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.db import transaction
from django.db.models import Sum
from hypothesis import given, settings
from hypothesis import strategies as st

from customers.models import Customer, Supply, SupplyTerms
from gasbilling.common.errors import Refusal
from invoicing.corrections.review import review_contracts
from invoicing.corrections.services import correct_buyer, rebill, reverse_invoice
from invoicing.documents.frozen import load_document, load_documents
from invoicing.ledger.selectors import balance
from invoicing.models import Invoice
from invoicing.periodic.billing import bill_contract
from tests import firm

pytestmark = pytest.mark.django_db
WHO = {"today": firm.TODAY, "user": None}


@pytest.fixture
def seller():
    return firm.simple_seller()


@pytest.fixture
def supply(seller):
    return firm.supply(seller)


def corrected(supply):
    return rebill(contract=supply.contract, reason="Błędny odczyt", **WHO)


def verify():
    call_command("verify", stdout=StringIO())


def test_a_correction_shows_before_after_and_difference_and_can_itself_be_corrected(supply):
    invoice = firm.bill(supply, "2025-01-31", 100)
    firm.read(supply, "2025-01-31", 80, replacing=True)
    (first,) = corrected(supply)
    assert (first.number, first.net, first.vat) == ("KOR/GAZ/2026/000001", -44, Decimal("-10.12"))
    assert corrected(supply) == []
    firm.read(supply, "2025-01-31", 90, replacing=True)
    second = load_document(corrected(supply)[0])
    assert (second.before.original_number, second.before.earlier_corrections) == (invoice.number, [first.number])
    assert (second.before.sections[0].volume, second.sections[0].volume) == (80, 90)
    assert (second.before.lines[0].net, second.lines[0].net, second.invoice.net) == (176, 198, 22)
    assert balance(supply.contract_id) == Decimal("255.84")
    verify()


@pytest.mark.parametrize(("wrong", "right", "sign"), [(0, 1, 1), (1, 0, -1)])
def test_net_of_one_fifty_bears_35_grosze_either_way(wrong, right, sign):
    seller = firm.issuer()
    firm.tariff(seller, "2024-01-01", {"W": {"price_exempt": "15"}})
    firm.calorific("2025-01", 1, "10")
    supply = firm.supply(seller)
    firm.bill(supply, "2025-01-31", wrong)
    firm.read(supply, "2025-01-31", right, replacing=True)
    (correction,) = corrected(supply)
    assert (correction.net, correction.vat) == (sign * Decimal("1.50"), sign * Decimal("0.35"))


def test_taking_back_three_lines_one_at_a_time_returns_all_their_vat():
    seller = firm.issuer()
    firm.tariff(seller, "2024-01-01", {"W": {"price_exempt": "100.2"}})
    firm.calorific("2025-01", 1, "10")
    first = firm.supply(seller)
    supplies = [first, *(firm.supply(seller, contract=first.contract) for _ in range(2))]
    for supply in supplies:
        firm.read(supply, "2025-01-31", 1)
    assert firm.bill(first, "2025-01-31").vat == Decimal("6.91")
    returned = []
    for supply in supplies:
        firm.read(supply, "2025-01-31", 0, replacing=True)
        returned += [str(correction.vat) for correction in corrected(supply)]
    assert returned == ["-2.30", "-2.31", "-2.30"]


@pytest.mark.parametrize(("capacity", "nets"), [(None, [22]), (200, [44, 22])])
def test_under_billing_of_a_small_point_reaches_only_the_last_period(seller, capacity, nets):
    supply = firm.supply(seller, capacity=capacity)
    firm.bill(supply, "2025-01-31", 100)
    firm.bill(supply, "2025-02-28", 200)
    firm.read(supply, "2025-02-28", 230, replacing=True)
    firm.read(supply, "2025-01-31", 120, replacing=True)
    assert [correction.net for correction in corrected(supply)] == nets
    (review,) = review_contracts([supply.contract_id], today=firm.TODAY)
    assert (review.drafts, [left.net for left in review.beyond_limit]) == ([], [] if capacity else [44])
    assert [waiver.net for waiver in supply.waivers.all()] == ([] if capacity else [44])


def test_a_value_published_later_is_no_ground_but_a_replaced_one_is():
    seller = firm.issuer()
    firm.tariff(seller, "2024-01-01", {"W": {"price_exempt": "20"}})
    firm.calorific("2024-12", 1, "11")
    supply = firm.supply(seller)
    firm.bill(supply, "2025-01-31", 100)
    firm.calorific("2025-01", 1, "10")
    assert corrected(supply) == []
    firm.calorific("2024-12", 1, "10.5")
    assert [correction.net for correction in corrected(supply)] == [-10]


def test_an_end_learnt_later_is_no_ground_either(seller):
    operator = firm.issuer("osd")
    firm.tariff(operator, "2024-01-01", {"D": {"distribution_monthly": "31"}})
    supply = firm.supply(seller, "2025-05-01", operator=operator, operator_group="D")
    firm.bill(supply, "2025-05-10", 5)
    Supply.objects.update(supply_to=date(2025, 5, 20))
    assert firm.bill(supply, "2025-05-20", 5).net == -11
    assert corrected(supply) == []


def test_an_end_inside_billed_days_gives_them_back(supply):
    firm.bill(supply, "2025-01-31", 100)
    firm.bill(supply, "2025-02-28", 200)
    Supply.objects.update(supply_to=date(2025, 1, 20))
    with pytest.raises(Refusal, match=r"20\.01\.2025"):
        corrected(supply)
    firm.read(supply, "2025-01-20", 50)
    assert [correction.net for correction in corrected(supply)] == [-110, -230]
    verify()


def test_a_changed_billed_reading_holds_the_next_run(supply):
    firm.bill(supply, "2025-01-31", 100)
    firm.read(supply, "2025-01-31", 80, replacing=True)
    firm.read(supply, "2025-02-28", 160)
    with pytest.raises(Refusal, match="80"):
        bill_contract(contract=supply.contract, through=date(2025, 2, 28), **WHO)


def test_a_reversal_is_the_exact_negative_and_frees_its_period(supply):
    january = firm.bill(supply, "2025-01-31", 100)
    february = firm.bill(supply, "2025-02-28", 207)
    firm.bill(supply, "2025-03-31", 300)
    reversal = reverse_invoice(invoice=february, reason="Omyłka", **WHO)
    assert (reversal.net, reversal.vat) == (-february.net, -february.vat)
    assert [line.net for line in reversal.lines.order_by("position")] == [Decimal("-235.40"), -10]
    with pytest.raises(Refusal):
        reverse_invoice(invoice=february, reason="Drugi raz", **WHO)
    verify()
    firm.read(supply, "2025-04-30", 350)
    again, april = firm.bill(supply, "2025-04-30"), firm.bill(supply, "2025-04-30")
    assert (again.first_day, again.last_day, again.gross) == (february.first_day, february.last_day, february.gross)
    assert (april.first_day, january.corrections.count()) == (date(2025, 4, 1), 0)
    verify()


def test_a_buyers_correction_changes_no_amount_and_later_ones_keep_it(supply):
    invoice = firm.bill(supply, "2025-01-31", 100)
    with pytest.raises(Refusal):
        correct_buyer(invoice=invoice, reason="Adres", **WHO)
    Customer.objects.update(street="ul. Nowa 2")
    document = load_document(correct_buyer(invoice=invoice, reason="Adres", **WHO))
    assert (document.invoice.gross, document.heading.buyer.street) == (0, "ul. Nowa 2")
    assert document.before.heading.buyer.street.startswith("ul. Łąkowa")
    firm.read(supply, "2025-01-31", 90, replacing=True)
    assert load_document(corrected(supply)[0]).heading.buyer.street == "ul. Nowa 2"
    Customer.objects.update(nip="9990000014")
    with pytest.raises(Refusal, match="NIP"):
        correct_buyer(invoice=invoice, reason="NIP", **WHO)
    verify()


def test_the_command_corrects_one_contract_or_all(seller):
    supplies = [firm.supply(seller) for _ in range(3)]
    for supply in supplies:
        firm.bill(supply, "2025-01-31", 100)
    firm.tariff(seller, "2024-01-01", {"W": {"price_exempt": "19", "subscription": "10"}})

    def rebilled(*arguments):
        call_command("rebill", *arguments, "--reason", "Błędna taryfa", stdout=(out := StringIO()))
        return out.getvalue().splitlines()[-1]

    assert rebilled("--contract", supplies[0].contract.number) == "Corrections issued: 1."
    assert rebilled("--all") == "Corrections issued: 2."
    assert rebilled("--all") == "Corrections issued: 0."
    assert Invoice.objects.filter(kind="correction").aggregate(net=Sum("net"))["net"] == -33
    with pytest.raises(CommandError, match="no contract"):
        rebilled("--contract", "brak")


ENDS = ["2021-12-10", "2022-01-20", "2022-02-14"]
uses = st.lists(st.integers(0, 400), min_size=3, max_size=3)
states = st.tuples(uses, st.sampled_from(["10.9", "11.347"]), st.sampled_from(["W", "X"]), st.sampled_from([0, 35]))


def enter(supply, state, periods):
    used, calorific, group, share = state
    firm.calorific("2021-11", 4, calorific)
    SupplyTerms.objects.filter(supply=supply).update(group=group, heating_share=Decimal(share))
    for n, end in enumerate(ENDS[:periods], 1):
        firm.read(supply, end, sum(used[:n]), replacing=True)


def sums(supply):
    totals = Counter()
    for document in load_documents(list(supply.contract.invoices.all())):
        for total in document.totals:
            totals[total.vat_rate, "net"] += total.net
            totals[total.vat_rate, "vat"] += total.vat
    return +totals, balance(supply.contract_id)


@pytest.mark.parametrize("vat_rounding", ["total", "line"])
@settings(max_examples=8)
@given(st.lists(st.tuples(states, st.booleans()), min_size=3, max_size=5), states)
def test_after_any_wrong_data_the_documents_add_up_to_the_right_bill(vat_rounding, mistakes, truth):
    with transaction.atomic():
        seller = firm.issuer(vat_rounding=vat_rounding)
        for valid_from, extra in (("2021-01-01", 0), ("2022-01-26", 3)):
            columns = {"price_exempt": f"1{extra}.137", "price_heating": f"1{extra}.499"}
            groups = {"W": columns | {"subscription": f"4.2{extra}"}, "X": columns | {"subscription": f"7.8{extra}"}}
            firm.tariff(seller, valid_from, groups)
        # Above 110 kWh/h there is no limit on under-billing.
        muddled, clean = (firm.supply(seller, "2021-11-17", capacity=200) for _ in range(2))
        for step, (state, correct_now) in enumerate(mistakes):
            enter(muddled, state, periods=step + 1)
            if step < len(ENDS):
                corrected(muddled)
                firm.bill(muddled, ENDS[step])
            if correct_now:
                corrected(muddled)
        for supply in (muddled, clean):
            enter(supply, truth, periods=3)
        corrected(muddled)
        for end in ENDS:
            firm.bill(clean, end)
        assert sums(muddled) == sums(clean)
        assert corrected(muddled) == []
        transaction.set_rollback(True)
