"""Refusals, and what is booked once or twice."""

from dataclasses import replace
from datetime import date

import pytest
from django.core.management import CommandError, call_command
from django.db import transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from gasbilling.common.errors import Refusal
from invoicing.ledger.selectors import balance
from invoicing.payments import models
from invoicing.payments.selectors import gap_before
from tests.payments.bank_files import ACCOUNT, PAYER, Transfer, camt, mt940, simp
from tests.payments.books import contract, load, load_file


@pytest.fixture
def account(seller):
    return contract(seller)


@pytest.fixture
def payment(account):
    return Transfer("100.00", f"Umowa {account.number}")


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (mt940(Transfer("10"), closing="11"), "does not reconcile.*is 10,00, but the closing balance is 11,00"),
        (mt940(Transfer("10"), currency="EUR"), "in EUR"),
        (mt940(Transfer("10"), account=PAYER), "34 1020 1026.* belongs to no seller"),
        (mt940(Transfer("10")).partition(b":62F:")[0], "cut short"),
        (mt940(Transfer("10")) + mt940(Transfer("5"), opening="10", closing="16"), "does not reconcile"),
        (camt(Transfer("10.00")).replace(b"PLN", b"CHF"), "in CHF"),
        (simp(Transfer("1.00"), prefix="101000009999").replace(b"trn.:1 ", b"trn.:6 "), "gives 6 transactions"),
        (b"", "empty"),
        (b"%PDF-1.7", "PDF"),
        (b"<html></html>", "not a camt.053"),
        (b"Dear Sirs,\nplease find enclosed\n", "not an MT940"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_gives_the_reason_and_books_nothing(seller, content, reason):
    with pytest.raises(Refusal, match=reason):
        load_file(content)
    assert not models.BankStatement.objects.exists()


def test_the_command_books_a_statement_once(account, payment, tmp_path, capsys):
    path = tmp_path / "wyciag.sta"
    path.write_bytes(mt940(payment, Transfer("-45", f"Zwrot, umowa {account.number}"), Transfer("7", account="")))
    call_command("import_statement", str(path))
    call_command("import_statement", str(path))
    assert capsys.readouterr().out.splitlines() == [
        "Booked: 1. To be matched: 1. Already loaded: 0. Outgoing or reversed: 1.",
        "Booked: 0. To be matched: 0. Already loaded: 3. Outgoing or reversed: 0.",
    ]
    assert (balance(account.pk), models.BankStatement.objects.count()) == (-100, 1)
    with pytest.raises(CommandError, match="cannot be opened"):
        call_command("import_statement", str(tmp_path / "absent"))


@pytest.mark.parametrize("reference", ["", "1", "MB261201000001"])
def test_twins_both_count_and_a_second_load_adds_neither(account, payment, reference):
    twin = replace(payment, reference=reference)
    load(twin, twin)
    load(twin, twin)
    assert balance(account.pk) == -200


def test_an_overlap_is_seen_though_the_bank_numbers_its_lines_anew(account, payment):
    first, second, third = (replace(payment, day=date(2026, 12, day)) for day in (1, 2, 3))
    load(replace(first, reference="1"), replace(second, reference="2"))
    load(replace(second, reference="1"), replace(third, reference="2"), opening="100")
    assert balance(account.pk) == -300


@pytest.mark.parametrize("openings", [("0", "100"), ("100", "0")])
def test_twins_in_consecutive_statements_of_one_day_both_count(account, payment, openings):
    for opening in openings * 2:
        load(payment, opening=opening)
    load(payment, payment)
    assert balance(account.pk) == -200


def test_twins_are_told_apart_by_the_banks_references(account, payment):
    load(replace(payment, reference="MB261201000001"))
    load(replace(payment, reference="MB261201000002"))
    assert balance(account.pk) == -200


@settings(max_examples=15, suppress_health_check=["function_scoped_fixture", "too_slow"])
@given(st.lists(st.tuples(st.integers(1, 3), st.sampled_from(["10", "25"])), min_size=1, max_size=5), st.data())
def test_any_downloads_of_whole_days_book_each_payment_once(account, payment, moves, data):
    history = [replace(payment, day=date(2026, 12, day), amount=amount) for day, amount in sorted(moves)]
    spans = [*data.draw(st.lists(st.tuples(st.integers(1, 3), st.integers(1, 3)), max_size=2)), (1, 2), (2, 3)]
    with transaction.atomic():
        for first, last in data.draw(st.permutations(spans)):
            opening = sum(each.value for each in history if each.day.day < first)
            load(*(each for each in history if first <= each.day.day <= last), opening=opening)
        assert balance(account.pk) == -sum(each.value for each in history)
        transaction.set_rollback(True)


def test_the_same_day_in_another_format_books_nothing_twice(account, payment):
    load(payment, payment)
    load_file(camt(payment, payment, replace(payment, amount="5.00")))
    table = f"Rachunek;{ACCOUNT}\nData;Kwota;Tytuł\n" + f"01.12.2026;100,00;PRZELEW {payment.title.upper()}\n" * 2
    load_file(table.encode("cp1250"))
    assert balance(account.pk) == -205


def test_an_interim_report_and_then_the_days_statement(seller, shared):
    seller.bank_account = "29114010810000267002001002"
    seller.save()
    assert load_file((shared / "formats/bank/mt940/mbank_mt942.sta").read_bytes()).repeated == 0
    assert load_file((shared / "formats/bank/mt940/mbank_mt940.sta").read_bytes()).repeated == 3


def test_a_missing_statement_is_pointed_out(payment):
    first = load(payment).statement
    assert gap_before(load(replace(payment, day=date(2026, 12, 2)), opening="100").statement) is None
    assert gap_before(load(replace(payment, day=date(2026, 12, 4)), opening="250").statement).pk == first.pk + 1


def bank_export(account, last_balance="1 150,00"):
    return (
        f"#Waluta;\nPLN;\n#Numer rachunku;\n95 1010 0000 0000 0000 0000 0001;\n\n"
        "#Data operacji;#Opis operacji;#Tytuł;#Nadawca/Odbiorca;#Numer konta;#Kwota;#Saldo po operacji;\n"
        f"2026-12-02;PRZELEW WYCHODZĄCY;Czynsz;Najemca;;-50,00;{last_balance};\n"
        f"2026-12-01;PRZELEW;\"umowa {account.number}\";Śląska Spółka;'{PAYER}';1 200,00;1 200,00;\n"
        ";;;;;#Saldo końcowe;1 150,00 PLN;\n"
    ).encode("cp1250")


def test_a_banks_csv_export_is_read_as_it_comes(account):
    (statement,) = load_file(bank_export(account)).statements
    assert (statement.opening, statement.closing, balance(account.pk)) == (0, 1150, -1200)
    assert statement.transfers.values_list("party_name", "party_account").get(amount=1200) == ("Śląska Spółka", PAYER)


def test_a_table_is_refused_like_any_statement(account):
    with pytest.raises(Refusal, match="does not reconcile"):
        load_file(bank_export(account, last_balance="1 100,00"))
    with pytest.raises(Refusal, match="in EUR"):
        load_file(bank_export(account).replace(b"PLN;\n#", b"EUR;\n#"))
    with pytest.raises(Refusal, match=r"Row 8: Column “#Kwota”: “1\.200” is ambiguous"):
        load_file(bank_export(account).replace(b"';1 200,00", b"';1.200"))


def test_the_command_maps_columns_and_takes_the_seller(account, tmp_path):
    path = tmp_path / "lista.csv"
    path.write_text(f"Kiedy,Ile,Za co\n2026-12-01,12.30,umowa {account.number}\n")
    options = [str(path), "--map=Kiedy=date", "--map=Ile=amount", "--map=Za co=title"]
    with pytest.raises(CommandError, match="names no account"):
        call_command("import_statement", *options)
    call_command("import_statement", *options, "--seller=gaz")
    assert str(balance(account.pk)) == "-12.30"


def test_a_long_statement_costs_no_query_per_payment(seller, django_assert_max_num_queries):
    accounts = [contract(seller) for _ in range(3)]
    content = mt940(*(Transfer(str(n + 1), f"umowa {accounts[n % 3].number}") for n in range(120)))
    with django_assert_max_num_queries(45):
        load_file(content)
    assert sum(balance(each.pk) for each in accounts) == -120 * 121 // 2
