from decimal import Decimal

import pytest
from django.urls import reverse

from gasbilling.common.errors import NeedsConfirmation, Refusal
from gasbilling.common.importing.engine import run_import
from gasbilling.common.periods import Period
from invoicing.balances import selectors, services
from invoicing.balances.importing import BalanceImporter
from invoicing.ledger.models import Entry
from invoicing.ledger.selectors import balance
from invoicing.payments.models import Transfer
from invoicing.payments.statements import import_statement
from tests import firm
from tests.charges.helpers import pay, text_of
from tests.firm import TODAY, day

pytestmark = pytest.mark.usefixtures("english")
NOW = {"today": TODAY, "user": None}


def opening(contract, amount, reference="", on="2026-01-01"):
    return services.enter_opening_balance(
        contract=contract, amount=Decimal(amount), day=day(on), reference=reference, **NOW
    )


def load(text, **chosen):
    return run_import(importer=BalanceImporter(**NOW, chosen=chosen), source=text.encode())


def test_ten_and_twenty_grosze_less_thirty_is_a_settled_account(household, clerk_client):
    contract = household.contract
    opening(contract, "0.10", "A")
    opening(contract, "0.20", "B")
    pay(contract, "0.30")

    assert balance(contract.pk) == 0
    assert selectors.open_debts(contract) == []
    assert "settled" in text_of(clerk_client.get(reverse("contract-balance", args=[contract.pk])))


def test_a_statement_runs_from_the_balance_before_its_days(household, reader_client):
    contract = household.contract
    opening(contract, "100")
    pay(contract, "30", "2026-02-01")
    firm.bill(household, "2025-01-31", 100, today="2026-02-10")  # (220 + 10) x 1.23
    pay(contract, "50", "2026-03-01")

    statement = selectors.statement(contract, Period(day("2026-02-01"), day("2026-02-28")))

    assert (statement.opening, [row.balance for row in statement.rows]) == (100, [70, Decimal("352.90")])
    assert [debt.remaining for debt in statement.open_debts] == [70, Decimal("282.90")]
    days = {"since": "01.02.2026", "until": "28.02.2026"}
    printed = text_of(reader_client.get(reverse("account-statement-pdf", args=[contract.pk]), days))
    assert "Obroty i saldo na koniec okresu 282,90 30,00 352,90" in printed
    backwards = reader_client.get(reverse("account-statement-pdf", args=[contract.pk]), days | {"until": "01.01.2026"})
    assert "The end is before the start." in text_of(backwards)


def test_a_payment_by_hand_settles_the_document_that_it_names(household, clerk_client):
    contract = household.contract
    opening(contract, "100")
    invoice = firm.bill(household, "2025-01-31", 100)
    data = {"amount": "282,90", "day": "02.03.2026", "method": "cash"}
    data["settles"] = Entry.objects.get(document=invoice.number).pk

    page = clerk_client.post(reverse("account-payment", args=[contract.pk]), data, follow=True)

    assert invoice.number in text_of(page)
    assert [debt.entry.kind for debt in selectors.open_debts(contract)] == ["opening"]
    receipt = text_of(clerk_client.get(reverse("account-entry-pdf", args=[Entry.objects.latest("pk").pk])))
    assert "dwieście osiemdziesiąt dwa złote dziewięćdziesiąt groszy" in receipt


def test_bad_payments_are_refused_and_a_repeat_is_questioned(household):
    contract = household.contract
    pay(contract, "10")
    for amount, on, error in [
        ("0", TODAY, Refusal),
        ("5", day("2026-03-03"), Refusal),
        ("10", TODAY, NeedsConfirmation),
    ]:
        with pytest.raises(error):
            services.enter_payment(contract=contract, amount=Decimal(amount), day=on, **NOW)
    assert balance(contract.pk) == -10


def test_a_refund_is_never_more_than_the_overpayment(household):
    contract = household.contract
    pay(contract, "40")
    with pytest.raises(Refusal, match="only 40,00"):
        services.refund_overpayment(contract=contract, amount=Decimal("40.01"), day=TODAY, **NOW)
    with pytest.raises(Refusal, match="no overpayment"):
        services.refund_overpayment(contract=contract, amount=Decimal(40), day=day("2026-03-01"), **NOW)
    services.refund_overpayment(contract=contract, amount=Decimal(40), day=TODAY, **NOW)
    assert balance(contract.pk) == 0


def test_a_mistake_is_reversed_once_and_a_document_not_at_all(household):
    entry = pay(household.contract, "40")
    invoice = firm.bill(household, "2025-01-31", 100)
    services.reverse_entry(entry=entry, reason="Inna umowa", **NOW)

    assert balance(household.contract_id) == invoice.gross
    for refused in (entry, Entry.objects.get(document=invoice.number)):
        with pytest.raises(Refusal):
            services.reverse_entry(entry=refused, reason="x", **NOW)


def test_a_bank_payment_is_undone_only_through_its_transfer(household, clerk_client):
    contract = household.contract
    lines = [":20:1", f":25:/PL{contract.seller.bank_account}", ":28C:1", ":60F:C260301PLN0,00"]
    lines += [":61:2603010301C25,00NTRFNONREF", f":86:Umowa {contract.number}", ":62F:C260301PLN25,00", "-"]
    import_statement(content="\r\n".join(lines).encode(), file_name="a.sta", user=None)
    entry = contract.entries.get()

    with pytest.raises(Refusal, match="bank statement"):
        services.reverse_entry(entry=entry, reason="x", **NOW)
    page = text_of(clerk_client.get(reverse("account-entry", args=[entry.pk])))
    assert Transfer.objects.get().get_absolute_url() in page
    assert reverse("account-entry-reverse", args=[entry.pk]) not in page


def test_balances_load_once_and_are_replaced_only_on_request(household):
    first, second = household.contract, firm.supply(household.contract.seller).contract
    text = f"umowa;saldo;na dzień;faktura\n{first};120,50;01.01.2026;F1\n{first};9,50;01.01.2026;F2\n"
    text += f"{second};-30;01.01.2026;\n"

    assert load(text).counts["new"] == 3
    assert load(text).counts["unchanged"] == 3
    assert not load(text.replace("120,50", "100,50")).saved
    assert (balance(first.pk), balance(second.pk)) == (130, -30)
    assert load(text.replace("120,50", "100,50"), replace=True).counts["changed"] == 1
    assert balance(first.pk) == 110
    with pytest.raises(Refusal, match="already on the account"):
        opening(first, "5", "F2")


def test_a_file_with_bad_balances_names_each_row_and_loads_nothing(household):
    number = household.contract.number
    rows = ["contract,amount,date", f"{number},1,2026-01-01", f"{number},2,2026-01-01", "X9,3,2026-01-01"]
    report = load("\n".join([*rows, f"{number},4,2027-01-01"]))

    faults = report.lines("bad", "conflict")
    assert [fault.split(".")[0] for fault in faults] == ["Row 2", "Row 3", "Row 4", "Row 5"]
    assert "no contract X9" in faults[2]
    assert not Entry.objects.exists()
