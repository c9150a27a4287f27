"""Banks' own layouts, and a month of payers who do not follow instructions. All of it is invented."""

import csv
import io
import random
import zipfile
from datetime import date
from decimal import Decimal

import pytest

from customers.models import Contract
from customers.services.parties import save_contract
from gasbilling.common.errors import Refusal
from gasbilling.common.identifiers import individual_account
from invoicing.balances.services import enter_opening_balance
from invoicing.ledger.selectors import balance
from invoicing.payments.formats.mt940_details import read_details
from invoicing.payments.models import Allocation, Transfer
from invoicing.payments.titles import TitleReader
from tests.payments.bank_files import ACCOUNT, PAYER
from tests.payments.books import contract, invoice, load_file

pytestmark = pytest.mark.usefixtures("english")

NUMBER = "FV/GAZ/2026/000001"
ENTRY = (
    '<Ntry><Amt Ccy="PLN">50</Amt><CdtDbtInd>{mark}</CdtDbtInd><BookgDt><Dt>2026-11-10</Dt></BookgDt><NtryDtls>'
    f"<TxDtls><RmtInf><Ustrd>{NUMBER}</Ustrd></RmtInf>{{extra}}</TxDtls></NtryDtls></Ntry>"
)


def camt(outer, inner, entries=None):
    entries = entries or ENTRY.format(mark="CRDT", extra="")
    account = f"<Acct><Id><IBAN>PL{ACCOUNT}</IBAN></Id></Acct>"
    return f"<Document><{outer}><{inner}>{account}{entries}</{inner}></{outer}></Document>"


LAYOUTS = {
    "camt052": camt("BkToCstmrAcctRpt", "Rpt"),
    "camt054": camt("BkToCstmrDbtCdtNtfctn", "Ntfctn"),
    "elixir": f'111,20261110,5000,0,0,"{PAYER}","{ACCOUNT}","ŻANETA|ŁÓDŹ||","|||",0,0,"{NUMBER}|||","",""',
    "pekao": f'#SALDO# "{ACCOUNT}" "0.00" "50.00" "PLN"\n'
    f'#OPERACJA# "50.00" "{NUMBER}" "ŻANETA" "PLN" "10/11/2026" "{PAYER}"',
    "santander": f"<statement><account><iban>{ACCOUNT}</iban></account><trn><exe-date>10/11/2026</exe-date>"
    f"<value>50.00</value><desc-base>{NUMBER}</desc-base></trn></statement>",
    "pko": "Data operacji,Typ transakcji,Kwota,Opis transakcji,,\n"
    f"2026-11-10,Przelew,+50.00,Rachunek nadawcy: {PAYER},Nazwa nadawcy: ŻANETA,Tytuł: {NUMBER}",
    "ing": "Data transakcji;Data księgowania;Tytuł;Kwota transakcji (waluta rachunku);Waluta;Kwota blokady;Waluta\n"
    f"2026-11-11;;Karta;;;-9,00;PLN\n2026-11-10;2026-11-10;{NUMBER};50,00;PLN;;",
    "mbank": "#Data księgowania;#Data operacji;#Opis operacji;#Tytuł;#Nadawca/Odbiorca;#Numer konta;#Kwota;\n"
    f"2026-11-10;2026-11-10;PRZELEW;{NUMBER};ŻANETA;'{PAYER}';50,00;",
}


@pytest.fixture
def billed(seller):
    invoice(account := contract(seller), "50")
    return account


@pytest.mark.parametrize("encoding", ["utf-8", "cp1250"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_is_booked_and_no_other_books_it_again(billed, seller, layout, encoding):
    load_file(LAYOUTS[layout].encode(encoding), seller=seller)
    assert balance(billed.pk) == 0
    load_file(LAYOUTS["elixir"].encode("cp852"))
    assert Transfer.objects.count() == 1


def test_a_return_is_a_reversal(billed):
    entries = ENTRY.format(mark="CRDT", extra="") + ENTRY.format(mark="DBIT", extra="<RtrInf/>")
    load_file(camt("BkToCstmrAcctRpt", "Rpt", entries).encode())
    assert (balance(billed.pk), Transfer.objects.filter(state="reversed").count()) == (50, 1)


def test_a_zip_with_one_bad_file_books_nothing(billed, english):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("a.txt", LAYOUTS["elixir"])
        archive.writestr("b.exp", "#SALDO# cut")
    with pytest.raises(Refusal, match=r"b\.exp, in the ZIP"):
        load_file(packed.getvalue())
    assert balance(billed.pk) == 50


def test_no_row_of_a_table_without_a_header_is_lost(billed, seller):
    mapping = {"Kolumna 1 z 3": "date", "Kolumna 2 z 3": "title", "Kolumna 3 z 3": "amount"}
    load_file(f"10.11.2026;{NUMBER};20,00\n11.11.2026;{NUMBER};30,00".encode(), seller=seller, mapping=mapping)
    assert balance(billed.pk) == 0


def test_a_multicash_title_runs_on_to_sub_field_28():
    assert read_details(["020?00PRZELEW?20za gaz?27umowa?28U/7?32JAN"]).title == "za gaz umowa U/7"


@pytest.mark.parametrize("number", ["112026", "11/2026", "XI/2026", "20261110", "101126", "123456", "112/104", "12a/4"])
def test_a_bare_number_that_may_be_something_else_is_no_evidence(number):
    reader = TitleReader(nip="", prefixes=[], contracts=[(1, number)])
    assert reader.read(f"za gaz {number}", Decimal("1234.56")).contracts == []
    assert reader.read(f"umowa {number}", Decimal("1234.56")).contracts == [1]


def test_an_account_brought_along_displaces_only_one_never_printed(billed, seller):
    seller.account_prefix = "101000009999"
    seller.save()
    unbilled, newcomer = contract(seller), contract(seller)
    newcomer.bank_account = individual_account(seller.account_prefix, billed.pk)
    with pytest.raises(Refusal):
        save_contract(contract=newcomer, user=None)
    newcomer.bank_account = individual_account(seller.account_prefix, unbilled.pk)
    save_contract(contract=newcomer, user=None)
    assert len({each.payment_account for each in Contract.objects.all()}) == 3


def test_a_messy_month_books_nothing_wrongly(seller):
    dice, rows, owners = random.Random(13), [], []
    post_office, vat_account = (individual_account("13200019", n) for n in (1, 2))
    for n in range(200):
        account = contract(seller)
        if n % 10 == 1:
            Contract.objects.filter(pk=account.pk).update(customer=owners[-1].customer)
        amount, old = Decimal(dice.randrange(8000, 90000)) / 100, f"{4000 + n}/G/25"
        enter_opening_balance(
            contract=account, amount=amount, day=date(2026, 1, 1), today=date.max, user=None, reference=old
        )
        number = invoice(account, amount).number
        titles = [number] * 5 + [
            number.lower().replace("/", " "),
            number[:-2],
            number.replace("GAZ", "GZA"),
            f"faktura {old}",
        ]
        titles += [f"umowa {account.number}", "za gaz 11/2026", f"gaz, Polna {n}", str(amount)]
        own = (f"JAN NR{n} UL. POLNA {n} ŁÓDŹ", individual_account("11402004", n))
        payers = [own] * 4 + [(own[0], post_office), ("CÓRKA EWA", individual_account("10901014", n // 3))]
        for day in (5, 20):
            rows.append([f"2026-11-{day:02}", amount / 2 // 1, dice.choice(titles), *dice.choice(payers)])
            owners.append(account)
    rows.append(["2026-11-21", "23.00", f"/VAT/23,00/IDC/{seller.nip}/INV/{NUMBER}", "GAZ TESTOWY", vat_account])
    csv.writer(text := io.StringIO()).writerows([["date", "amount", "title", "payer", "payer_account"], *rows])
    load_file(text.getvalue().encode(), seller=seller)
    meant = dict(zip(Transfer.objects.order_by("pk").values_list("pk", flat=True), owners, strict=False))
    booked = list(Allocation.objects.values_list("transfer", "entry__contract"))
    assert [rows[list(meant).index(pk)] for pk, account in booked if meant[pk].pk != account] == []
    print(f"booked by themselves: {len(booked)} of {len(owners)}")
    assert len(booked) > 0.6 * len(owners)
