import pytest
from hypothesis import given
from hypothesis import strategies as st

from invoicing.payments.titles import Mentions, TitleReader

INVOICE = "FV/DAS/2026/000123"
KSEF = "9994000028-20261201-0100001AF629-AF"
CONTRACTS = ["U/12", "U/123", "w1", "12", "12/2026", "price-change", "700123", "A/1/12", "A/11/2", "2026/000123"]
READER = TitleReader(nip="9994000028", prefixes=["FV/DAS/2026/", "KOR/DAS/2026/"], contracts=list(enumerate(CONTRACTS)))


@pytest.mark.parametrize(
    "title",
    [
        INVOICE,
        "faktura fv / das / 2026 / 000123.",
        "FVDAS2026000123",
        "zaFV-DAS-2026-000123za gaz",
        "F V/D AS/20 26/000 123",
        "FV/DAS/2026/000123 150 zł",
        "FV/DAS/2026/123, gaz",
        "/VAT/23,00/IDC/9994000028/INV/FV/DAS/2026/000123/TXT/gaz",
    ],
)
def test_an_invoice_is_named_in_any_case_and_spacing(title):
    assert READER.read(title) == Mentions(documents=[INVOICE])


@pytest.mark.parametrize("title", ["FV/DAS/2026/0001", "FV/DAS/2026/0001234", "FV/DAS/2026/12 3"])
def test_a_number_cut_short_or_mistyped_is_only_a_hint(title):
    found = READER.read(title)
    assert found.hinted_documents
    assert not found.documents


def test_several_documents_keep_their_order():
    assert READER.read(f"kor/das/2026/000004,{INVOICE}").documents == ["KOR/DAS/2026/000004", INVOICE]


def test_a_ksef_number_is_found():
    assert READER.read("KSeF 9994000028-202612 01-0100001af629-af gaz") == Mentions(ksef_numbers=[KSEF])


@pytest.mark.parametrize(
    ("title", "number"),
    [
        ("umowa u / 12", "U/12"),
        ("gaz U/12 3", "U/123"),
        ("Umowa nr W1", "w1"),
        ("w1", "w1"),
        ("um. 12", "12"),
        ("za PRICE CHANGE", "price-change"),
        ("gaz 700123", "700123"),
        ("a/11/2", "A/11/2"),
    ],
)
def test_a_contract_is_named(title, number):
    assert READER.read(title).contracts == [CONTRACTS.index(number)]


@pytest.mark.parametrize(
    "title", ["gaz W1", "mieszkanie 12", "12", "za 12/2026", "umowa U/123/4", "U/1234", "A112", "FV/700123", "7001,23"]
)
def test_what_may_be_something_else_names_no_contract(title):
    assert READER.read(title).contracts == []


@given(st.text(max_size=20), st.sets(st.integers(1, len(INVOICE) - 1)), st.booleans())
def test_spaces_anywhere_never_hide_a_number(before, spaces, lower):
    typed = "".join(f" {letter}" if place in spaces else letter for place, letter in enumerate(INVOICE))
    assert READER.read(f"{before} {typed.lower() if lower else typed}").documents == [INVOICE]
