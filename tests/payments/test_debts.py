"""Ageing, letters, interest notes and suspension."""

from datetime import date
from decimal import Decimal as D

import pytest

from customers.models import Complaint, Suspension
from gasbilling.common.errors import Refusal
from invoicing.documents.frozen import load_document
from invoicing.documents.notes import cancel_note, load_note
from invoicing.ledger.selectors import balance
from invoicing.payments.arrears import debtors
from invoicing.payments.interest import UnknownRate
from invoicing.payments.interest_notes import issue_interest_notes, late_payers
from invoicing.payments.letters import issue_letters, record_receipt
from invoicing.payments.mailings import letter_addressees
from invoicing.payments.suspension import cases
from tests import firm
from tests.payments.bank_files import Transfer
from tests.payments.books import contract, invoice, load, pay

TODAY = date(2026, 12, 18)


@pytest.fixture
def anna(seller):
    return contract(seller)


def letter(kind, account, on):
    return issue_letters(kind=kind, contract_ids=[account.pk], today=firm.day(on), user=None)[0]


def interest(account, on, on_unpaid=False):
    return issue_interest_notes(contract_ids=[account.pk], on_unpaid=on_unpaid, today=firm.day(on), user=None)[0]


def test_ageing_puts_each_debt_in_its_band_and_follows_the_ledger(anna):
    # Due on 18.09, 19.10, 18.11 and 18.12: 91, 60, 30 and 0 days overdue.
    for gross, issued in [(1, "2026-09-04"), (20, "2026-10-05"), (300, "2026-11-04"), (4000, "2026-12-04")]:
        invoice(anna, gross, issued)
    (row,) = debtors(today=TODAY)
    assert (row.days, row.overdue, row.by_band) == (91, 321, (4000, 300, 20, 0, 1))
    pay(anna, 11, "2026-12-10")
    assert debtors(today=TODAY)[0].by_band == (4000, 300, 10, 0, 0)
    pay(anna, 310, "2026-12-11")
    assert debtors(today=TODAY) == []


def test_today_s_invoice_joins_a_debtor_s_ageing(anna):
    invoice(anna, 100, "2026-11-04")
    assert debtors(today=TODAY)[0].by_band == (0, 100, 0, 0, 0)
    invoice(anna, 7, str(TODAY))
    assert debtors(today=TODAY)[0].by_band == (7, 100, 0, 0, 0)


def test_today_s_invoice_replays_no_settled_account(anna, django_assert_max_num_queries):
    pay(anna, 100, "2026-11-10", settles=invoice(anna, 100))
    assert debtors(today=TODAY) == []
    invoice(anna, 7, str(TODAY))
    with django_assert_max_num_queries(5):
        assert debtors(today=TODAY) == []


def test_the_dashboard_sums_what_is_overdue(anna, reader_client):
    invoice(anna, 120, "2025-01-10")
    assert "120,00" in reader_client.get("/debtors/tile/").text


def test_paying_the_new_invoice_by_name_leaves_the_old_one_overdue(anna):
    invoice(anna, 100)
    pay(anna, 100, "2026-12-12", settles=invoice(anna, 100, "2026-12-10"))
    assert [row.overdue for row in debtors(today=TODAY)] == [100]


def test_a_debt_due_on_a_saturday_is_not_overdue_on_monday(anna):
    invoice(anna, 100, "2026-11-07")
    assert [len(debtors(today=date(2026, 11, day))) for day in (23, 24)] == [0, 1]


def test_a_reminder_states_what_is_overdue_and_posts_nothing(anna):
    old = invoice(anna, 100)
    invoice(anna, 70, "2026-12-10"), pay(anna, 40, "2026-11-20")
    reminder = letter("reminder", anna, TODAY)
    assert [(row.label, row.amount) for row in load_note(reminder).rows] == [(f"Faktura {old.number}", 60)]
    assert balance(anna.pk) == 130
    with pytest.raises(Refusal, match="already been issued today"):
        letter("reminder", anna, TODAY)
    assert load(Transfer("60", reminder.number)).matched_by == "document"


def test_a_bulk_issue_passes_over_small_recent_and_lately_reminded_debts(seller):
    reminded, small, wanted, recent = (contract(seller) for _ in range(4))
    invoice(reminded, 100), invoice(small, 5), invoice(wanted, 100), invoice(recent, 100, "2026-12-01")
    letter("reminder", reminded, "2026-12-10")
    criteria = {"seller_id": None, "min_days": 7, "min_amount": 10, "quiet_days": 14}
    assert [each.contract for each in letter_addressees(kind="reminder", today=TODAY, **criteria)] == [wanted]


def test_the_worked_figure_is_charged_once(anna):
    invoice(anna, 1000, "2026-02-13"), pay(anna, 1000, "2026-03-09")
    note = interest(anna, "2026-03-20")
    assert note.amount == balance(anna.pk) == D("2.57")
    with pytest.raises(Refusal, match="no interest"):
        interest(anna, TODAY, on_unpaid=True)
    cancel_note(note=note, reason="Pomyłka", today=TODAY, user=None)
    assert interest(anna, TODAY).amount == D("2.57")


def test_a_business_pays_the_commercial_rate(seller):
    business = contract(seller, nip="9994000028")
    invoice(business, 1000, "2026-02-13"), pay(business, 1000, "2026-03-09")
    assert interest(business, TODAY).amount == D("3.84")  # 1000 x 14% x 10 / 365


def test_partial_payments_and_successive_notes_cover_each_day_once(anna):
    invoice(anna, 3650, "2026-05-18"), pay(anna, 1460, "2026-06-11")
    with pytest.raises(Refusal):
        interest(anna, "2026-06-21")
    # At 9.25%: 3650 zł for 2-11 June, 2190 zł for 12-21 June, then 2190 zł for 22 June to 1 July.
    assert interest(anna, "2026-06-21", on_unpaid=True).amount == D("9.25") + D("5.55")
    pay(anna, 2190, "2026-07-01")
    assert interest(anna, TODAY).amount == D("5.55")


def test_what_a_correction_took_off_bears_no_interest(anna):
    bill = invoice(anna, 5000, "2026-05-18")
    invoice(anna, 3650, "2026-06-08", corrects=load_document(bill)), pay(anna, 3650, "2026-06-11")
    assert interest(anna, TODAY).amount == D("9.25")


def test_days_before_the_first_rate_refuse_the_note(anna):
    invoice(anna, 100, "2022-08-01"), pay(anna, 100, "2022-10-03")
    with pytest.raises(UnknownRate, match=r"17\.08\.2022"):
        interest(anna, TODAY)


def test_only_late_payers_are_looked_at_in_bulk(seller):
    prompt, late = contract(seller), contract(seller)
    invoice(prompt, 100), invoice(late, 100), pay(prompt, 100, "2026-11-16"), pay(late, 100, "2026-11-17")
    assert late_payers(due_since=date(2026, 1, 1), today=TODAY) == [late.pk]


def standing(on):
    return [(case.standing, str(case.earliest)) for case in cases(today=firm.day(on))]


@pytest.mark.parametrize(("rule", "earliest"), [("30_days", "2026-11-05"), ("month", "2026-11-06")])
def test_the_tariff_sets_how_long_a_debt_must_be_overdue(seller, anna, rule, earliest):
    firm.tariff(seller, "2024-01-01", {"W": {"price_exempt": "20"}}, suspension_overdue=rule)
    invoice(anna, 100, "2026-09-21")
    record_receipt(notice=letter("notice", anna, "2026-10-07"), received_on=date(2026, 10, 9), today=TODAY)
    assert standing("2026-11-04") == [("too_early", earliest)]
    assert standing(earliest) == [("allowed", earliest)]


def test_suspension_needs_a_received_notice_its_14_days_and_no_open_complaint(anna):
    invoice(anna, 100, "2026-09-01")
    assert standing("2026-11-02") == []
    notice = letter("notice", anna, "2026-11-02")
    assert standing("2026-11-17") == [("no_receipt", "2026-11-17")]
    record_receipt(notice=notice, received_on=date(2026, 11, 5), today=TODAY)
    assert [standing(day)[0][0] for day in ("2026-11-19", "2026-11-20")] == ["too_early", "allowed"]
    complaint = Complaint.objects.create(contract=anna, received_on=date(2026, 11, 10), subject="Odczyt")
    assert standing(TODAY)[0][0] == "complaint"
    complaint.delete()
    Suspension.objects.create(supply=anna.supplies.get(), cause="debt", suspended_on=TODAY)
    assert standing(TODAY) == []


def test_a_notice_does_not_cover_a_later_debt(anna):
    invoice(anna, 100, "2026-06-01")
    letter("notice", anna, "2026-08-03")
    pay(anna, 100, "2026-08-10"), invoice(anna, 100, "2026-09-01")
    assert standing(TODAY) == []
