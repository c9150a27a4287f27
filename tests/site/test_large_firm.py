"""A large firm's lists come from what workers stored. Here every firm counts as large."""

from datetime import date, timedelta
from decimal import Decimal as D
from functools import partial

import pytest
from django.core.management import call_command
from django.urls import reverse
from django.utils import timezone

from customers import finding
from customers.models import Supply
from gasbilling.common import jobs
from gasbilling.common.errors import Refusal
from gasbilling.common.models import JobState
from gasbilling.common.periods import Period
from invoicing.audit.models import Finding
from invoicing.closing import checklist, excise
from invoicing.closing.models import Month
from invoicing.documents.frozen import load_document
from invoicing.drafting import profiles
from invoicing.ledger import open_items
from invoicing.ledger.models import Entry
from invoicing.models import Invoice
from invoicing.payments import arrears, mailings
from invoicing.payments.interest_notes import issue_interest_notes
from invoicing.payments.letters import issue_letters
from invoicing.payments.models import InterestOwed
from invoicing.payments.reliefs import write_off
from invoicing.payments.verification import stored_interest
from invoicing.reports import receivables, scope, tasks, verification
from invoicing.reports.models import DayEnd, Piece
from invoicing.reports.register import sales_register
from invoicing.runs import worklists
from tests import firm
from tests.payments.books import contract, invoice, pay

TODAY = date(2026, 12, 18)


@pytest.fixture(autouse=True)
def large(monkeypatch, db):
    monkeypatch.setattr(worklists, "_SMALL_FIRM", 0)


@pytest.fixture
def seller():
    return firm.simple_seller()


def work(name):
    job, state = jobs.all_jobs()[name], JobState(name=name, due_at=timezone.now() + timedelta(hours=1))
    state.done_as_of = timezone.now()
    job.step(state)
    while state.cursor is not None:
        job.step(state)
    state.save()


@pytest.mark.parametrize("few", [0, 900])
def test_stored_lists_of_work_hold_those_with_days_left(seller, monkeypatch, few):
    monkeypatch.setattr(finding, "_FEW", few)
    unread, read, settled = (firm.supply(seller, supply_to="2025-01-31") for _ in range(3))
    running = firm.supply(seller)
    firm.read(read, "2025-01-31", 10), firm.bill(settled, "2025-01-31", 10)
    work(worklists.OPEN_DAYS_JOB)
    assert {each.supply for each in worklists.awaited_meters(TODAY)} == {unread, running}
    assert list(worklists.ready_contracts(TODAY)) == [read.contract]
    assert set(checklist.unsettled_leavers(TODAY)) == {unread, read}


def test_an_owed_excise_statement_is_listed_until_it_is_entered(seller):
    first = firm.supply(seller, nip="5260250995")
    assert list(excise.listed_owing_statements(TODAY)) == [first]
    work(excise.STATEMENTS_JOB)
    second = firm.supply(seller, nip="9994000028")
    Supply.objects.filter(pk=first.pk).update(excise_ground="education")
    assert list(excise.listed_owing_statements(TODAY)) == []
    work(excise.STATEMENTS_JOB)
    assert list(excise.listed_owing_statements(TODAY)) == [second]


def test_the_checklist_tells_late_readings_from_other_findings(seller):
    firm.supply(seller)
    account = contract(seller, supply_from="2099-01-01")
    billed = invoice(account, 100, "2026-11-02")
    debt = Entry.objects.get(document=billed.number)
    write_off(contract=account, debt_ids=[debt.pk], reason="Nieściągalna", today=date(2026, 11, 20), user=None)
    invoice(account, 40, "2026-11-23", corrects=load_document(billed))
    work("audit")
    assert Finding.objects.get(code="credit_unfounded").amount == 60
    month = Month.objects.create(seller=seller, first_day=date(2026, 11, 1))
    assert [item.left for item in checklist.checklist(month)[:3]] == [1, 0, 1]


def test_debtors_are_filtered_and_ordered_and_their_bands_summed(seller):
    old, large_, timely = (contract(seller) for _ in range(3))
    # Due on 18.09, 18.11 and 18.12.
    invoice(old, 10, "2026-09-04"), invoice(large_, 300, "2026-11-04")
    invoice(large_, 7, "2026-12-04"), invoice(timely, 5000, "2026-12-04")
    found = partial(arrears.overdue_accounts, TODAY)
    assert (found(), found(by_age=True)) == ([large_.pk, old.pk], [old.pk, large_.pk])
    assert (found(min_days=30), found(min_days=31)) == ([large_.pk, old.pk], [old.pk])
    assert (found(min_amount=D(300)), found(min_amount=D("300.01"))) == ([large_.pk], [])
    assert found(seller_id=firm.issuer("inny").pk) == []
    assert arrears.totals_by_band(found(), TODAY) == [7, 300, 0, 0, 10]


def test_one_who_has_just_paid_is_not_dunned_from_a_list_made_before(seller):
    account = contract(seller)
    invoice(account, 5000, "2026-01-05")
    work("interest-owed")
    asked = {"today": TODAY, "seller_id": None, "min_amount": D(1)}
    listed = arrears.overdue_accounts(TODAY)
    # The bank's file comes late, and shows that it was paid on time.
    pay(account, 5000, "2026-01-12")
    assert (listed, arrears.arrears_of(listed, TODAY)) == ([account.pk], [])
    assert list(mailings.letter_addressees(kind="reminder", min_days=0, quiet_days=0, **asked)) == []
    assert list(mailings.interest_addressees(due_since=date(2026, 1, 1), on_unpaid=True, **asked)) == []
    with pytest.raises(Refusal):
        issue_letters(kind="reminder", contract_ids=listed, today=TODAY, user=None)
    with pytest.raises(Refusal):
        issue_interest_notes(contract_ids=listed, on_unpaid=True, today=TODAY, user=None)


def test_verify_compares_the_stored_interest_with_accounts_that_have_not_changed_since(seller, english):
    tampered, paying = contract(seller), contract(seller)
    invoice(tampered, 5000, "2026-01-05"), invoice(paying, 5000, "2026-01-05")
    work("interest-owed")
    pay(paying, 5000, "2026-01-12")
    assert list(stored_interest()) == []
    InterestOwed.objects.update(on_all=1)
    assert [fault.split(" differ")[0] for fault in stored_interest()] == [f"The stored debts of contract {tampered}"]
    call_command("rebuild_debts")
    assert jobs.state_of("interest-owed").due_at <= timezone.now()
    work("interest-owed")
    assert (list(stored_interest()), InterestOwed.objects.get().contract) == ([], tampered)


@pytest.mark.parametrize("few", [0, 8000])
def test_invoices_are_found_by_their_state_of_payment(seller, monkeypatch, reader_client, few):
    monkeypatch.setattr(open_items, "_FEW_ITEMS", few)
    days = {"paid": "2026-10-01", "overdue": "2026-10-02", "part_paid": "2026-12-10", "unpaid": "2026-12-11"}
    issued = {state: invoice(contract(seller), 100, day) for state, day in days.items()}
    pay(issued["paid"].contract, 100, "2026-10-05"), pay(issued["part_paid"].contract, 30, "2026-12-11")
    assert {state: open_items.in_payment_state(Invoice.objects.all(), state, TODAY).get() for state in days} == issued
    page = reader_client.get(reverse("invoice-list"), {"payment": "paid"}).text
    assert [each.number in page for each in issued.values()] == [True, False, False, False]


def test_a_past_days_receivables_are_stored_until_something_is_dated_back(seller, english):
    owing, overpaid, foreign = contract(seller), contract(seller), contract(firm.issuer("inny"))
    invoice(owing, 100, "2026-10-05"), pay(overpaid, 8, "2026-10-06"), invoice(foreign, 500, "2026-10-07")
    pay(owing, 30, "2026-11-02")
    october = {"on": date(2026, 10, 31), "largest": 2}
    stored = partial(receivables.stored_summary, **october)
    assert stored(seller_id=None) is None
    work("day-ends")
    assert stored(seller_id=None) == (2, 600, 1, 8, {foreign.pk: 500, owing.pk: 100})
    assert stored(seller_id=seller.pk) == (1, 100, 1, 8, {owing.pk: 100, overpaid.pk: -8})
    assert [stored(on=date(2026, 10, day), seller_id=None).balance for day in (4, 5, 6)] == [0, 100, 92]

    pay(owing, 45, "2026-10-06")
    assert (stored(seller_id=None), stored(seller_id=foreign.seller_id).owed) == (None, 500)
    assert receivables.summary(**october, seller_id=None).owed == 555
    assert [end.day for end in receivables.outdated_day_ends()] == [date(2026, 10, 6)]
    work("day-ends")
    assert stored(seller_id=None).owed == 555

    DayEnd.objects.filter(seller=seller).update(summary=[1, "56.00", 1, "8.00", []])
    assert list(verification.day_ends()) == [
        "Receivables, 05.10.2026: the report gives 48,00, against 100,00 in the ledger.",
        "Receivables, 06.10.2026: the report gives 56,00, against 55,00 in the ledger.",
    ]
    call_command("rebuild_reports")
    assert (list(verification.day_ends()), stored(seller_id=seller.pk).owed) == ([], 55)


def test_issuing_keeps_the_reports_sums_as_it_goes(seller, monkeypatch, committed):
    monkeypatch.setattr(tasks, "_INVOICES_A_PIECE", 2)
    monkeypatch.setattr(scope, "_WORTH_KEEPING", 1)
    for gross in (1, 20, 300, 4000, 50000):
        with committed():
            invoice(contract(seller), gross)
    assert [piece.sums["net"] for piece in Piece.objects.order_by("pk")] == [
        [["2026-11-02", "21.00"]],
        [["2026-11-02", "4300.00"]],
    ]
    assert sales_register(period=Period.month_of(date(2026, 11, 1))) == (5, [(0, 54321, 0)])


def test_seasons_are_learnt_from_the_longest_standing_points_that_still_run(seller, monkeypatch):
    monkeypatch.setattr(profiles, "_MOST_POINTS", 1)
    left, oldest, newer = firm.supply(seller, supply_to="2025-01-31"), firm.supply(seller), firm.supply(seller)
    firm.bill(left, "2025-01-31", 900), firm.bill(newer, "2025-01-31", 900)
    for month in range(1, 13):
        # As many m³ as the month's number.
        firm.bill(oldest, Month(first_day=date(2025, month, 1)).days.last, month * (month + 1) // 2)
    assert profiles._learn(seller.pk, "W") == [1000 * month for month in range(1, 13)]


def test_the_debtors_export_has_each_debtor_with_the_largest_first(seller, reader_client):
    small, large_ = contract(seller), contract(seller)
    invoice(small, 10, "2025-01-02"), invoice(large_, 300, "2025-01-02")
    exported = reader_client.get(reverse("debtor-list"), {"export": "csv"}).getvalue().decode("utf-8-sig")
    rows = [line.split(";") for line in exported.splitlines()[1:]]
    assert [(row[0], row[-1]) for row in rows] == [(large_.number, "300,00"), (small.number, "10,00")]
