import json
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gasbilling.common.errors import Refusal
from invoicing.payments import formats
from invoicing.payments.formats import read_statements
from tests.conftest import SHARED
from tests.payments.bank_files import ACCOUNT, PAYER, Transfer, camt, mt940, simp

BANK = SHARED / "formats" / "bank"
needs_samples = pytest.mark.skipif(not BANK.is_dir(), reason="the banks' sample files are not beside the project")
EXPECTED = json.loads((BANK / "expected.json").read_text()) if BANK.is_dir() else {}
pytestmark = pytest.mark.usefixtures("english")


def only_transaction(content):
    (statement,) = read_statements(content)
    (transaction,) = statement.transactions
    return transaction


@needs_samples
@pytest.mark.parametrize("name", EXPECTED)
def test_public_samples_give_the_published_figures(name):
    expected = EXPECTED[name] if isinstance(EXPECTED[name], list) else [EXPECTED[name]]
    for statement, figures in zip(read_statements((BANK / name).read_bytes()), expected, strict=True):
        assert len(statement.transactions) == figures["transactions"]
        assert statement.reconciles is figures["reconciles"]
        for key in figures.keys() & {"credits", "debits", "opening", "closing"}:
            assert getattr(statement, key) == (figures[key] and Decimal(figures[key]))
        assert figures.get("currency", "PLN") in statement.currencies


@needs_samples
@pytest.mark.parametrize(
    ("name", "title", "party", "paid_into"),
    [
        ("synthetic/pkobp_cp852.sta", "Zapłata za gaz, fakturę FV/12/11/2026", "ŻÓŁTA ŁÓDŹ SP. Z O.O. ŚĄĘĆŃ", ""),
        ("synthetic/mbank_iso8859-2.sta", "FV/1/11/2026", "ŻÓŁTA ŁÓDŹ ŚĄĘĆŃ", "000000000042"),
        ("synthetic/angle_subfields_reversal_cp1250.sta", "FV/1/11/2026", "ŻÓŁTA ŁÓDŹ ŚĄĘĆŃ", ""),
    ],
)
def test_dialects_give_title_and_payer(name, title, party, paid_into):
    first = read_statements((BANK / name).read_bytes())[0].transactions[0]
    assert (first.title, first.party_name, first.party_account, first.paid_into) == (title, party, PAYER, paid_into)


@pytest.mark.parametrize("separator", "~^<")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1250", "iso8859-2", "cp852"])
def test_a_title_broken_across_subfields_is_whole_in_every_encoding(separator, encoding):
    title = "Zapłata za śląską fakturę FV/DAS/2026/000123 i odsetki"
    read = only_transaction(mt940(Transfer("12.30", title), separator=separator, encoding=encoding))
    assert (read.title, read.party_name, read.amount) == (title, "ŻÓŁTA ŁÓDŹ", Decimal("12.30"))


def test_a_space_at_the_end_of_every_line_breaks_no_word():
    title = "Zapłata za gaz śląski, umowa GP/006"
    assert only_transaction(mt940(Transfer("1", title)).replace(b"\r\n", b" \r\n")).title == title


def test_reversals_change_the_sign():
    (statement,) = read_statements(mt940(Transfer("-5", reversal=True), Transfer("7", reversal=True)))
    assert [(each.amount, each.reversal) for each in statement.transactions] == [(-5, True), (7, True)]


def test_a_booking_day_may_fall_in_the_next_year():
    read = only_transaction(mt940(Transfer("1", day=date(2026, 12, 31))).replace(b"2612311231", b"2612310102"))
    assert (read.value_date, read.booked_on) == (date(2026, 12, 31), date(2027, 1, 2))


def test_a_file_may_hold_several_statements():
    statements = read_statements(mt940(Transfer("1")) + mt940(Transfer("2"), opening="1"))
    assert [(each.account, each.closing) for each in statements] == [(ACCOUNT, 1), (ACCOUNT, 3)]


def test_a_damaged_line_is_named():
    with pytest.raises(Refusal, match="Line 5: field :61:"):
        read_statements(mt940(Transfer("1")).replace(b":61:261201", b":61:261301"))


def test_a_camt_batch_is_read_transfer_by_transfer():
    (statement,) = read_statements(camt([Transfer("10.00", "a"), Transfer("5.50", "b")]))
    assert [(each.amount, each.title) for each in statement.transactions] == [(10, "a"), (Decimal("5.50"), "b")]
    assert statement.reconciles


def test_a_pending_camt_entry_is_not_money_yet():
    assert read_statements(camt(Transfer("10.00"), status="PDNG"))[0].transactions == []


def test_xml_entities_are_never_resolved(tmp_path):
    (tmp_path / "private").write_text("private")
    doctype = f'<!DOCTYPE d [<!ENTITY e SYSTEM "{(tmp_path / "private").as_uri()}">]><Document'.encode()
    with pytest.raises(Refusal, match="DOCTYPE"):
        read_statements(camt(Transfer("1", "TITLE")).replace(b"<Document", doctype).replace(b"TITLE", b"&e;"))


def test_a_file_over_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(formats, "MAX_BYTES", 100)
    with pytest.raises(Refusal, match="larger than"):
        read_statements(mt940(Transfer("1")))


SOUND = [
    mt940(Transfer("1.50"), Transfer("-2", reversal=True)),
    camt([Transfer("1.00"), Transfer("2.00")], Transfer("-3.00")),
    simp(Transfer("1.50", paid_into=ACCOUNT), prefix="10100000"),
]


@settings(max_examples=200)
@given(
    st.sampled_from(SOUND),
    st.lists(
        st.tuples(
            st.integers(0, 2000), st.integers(0, 30), st.binary(max_size=3) | st.text("09,:\n<RC").map(str.encode)
        )
    ),
)
def test_any_damage_gives_a_result_or_a_refusal(content, edits):
    for place, length, patch in edits[:3]:
        place %= len(content) + 1
        content = content[:place] + patch + content[place + length :]
    try:
        statements = read_statements(content)
    except Refusal as refusal:
        assert str(refusal)
    else:
        assert all(each.amount == round(each.amount, 2) for one in statements or [] for each in one.transactions)
