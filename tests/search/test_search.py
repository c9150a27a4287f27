from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from customers.models import Customer
from gasbilling.common import db_search
from gasbilling.site.views.search import search
from invoicing.models import Registration
from tariffs.models import Issuer
from tests.customers.world import new_contract, open_supply, record_invoice

KSEF_NUMBER = "9994000040-20250131-0100001AF629-AF"
FIRST, SECOND = "FV/SEL/2025/000001", "FV/SEL/2025/000002"


@pytest.fixture
def firm(seller, supply):
    Issuer.objects.update(number_mark="SEL")
    contract = new_contract(seller, "ŚLĄSKA Spółka", nip="9994000040", street="Żytnia 15", city="Gliwice")
    contract.number = "UM/7/Ż"
    other = open_supply(contract, ppg="OSD-55", serial="xi-4471")
    Registration.objects.create(invoice=record_invoice(supply, date(2025, 1, 31)), ksef_number=KSEF_NUMBER)
    record_invoice(other, date(2025, 1, 31))


def found(text):
    return [hit.label for group in search(text) for hit in group.hits]


def test_one_box_finds_each_kind_of_record(firm):
    expected = {
        "slaska spolka": ["ŚLĄSKA Spółka"],
        "spółka śląs": ["ŚLĄSKA Spółka"],
        "ŻÓŁĆ, Łąkowa": ["Anna Żółć"],
        "PL 999-400-00-40": ["ŚLĄSKA Spółka"],
        "NIP: 999 400 00 40": ["ŚLĄSKA Spółka"],
        "ul. zytnia 15 gliwice": ["ŚLĄSKA Spółka", "OSD-55"],
        "Żytnia 5": [],
        "um/7/z": ["UM/7/Ż"],
        "8018 5903 6550 0000 0000 12": ["8018590365500000000012"],
        "XI-44": ["xi-4471"],
        "fv/sel/2025/000002": [SECOND],
        "FV SEL 2025 2": [SECOND],
        "2025/2": [SECOND],
        "FV/SEL/2025": [FIRST, SECOND],
        KSEF_NUMBER.lower(): [FIRST],
        "2024/2": [],
        "%": [],
        "_": [],
        "9" * 100: [],
    }

    assert {text: found(text) for text in expected} == expected


def test_a_whole_number_comes_before_those_that_contain_it(seller):
    for number in ["12", *range(120, 132)]:
        contract = new_contract(seller, number=f"12-{number}")
        contract.number = str(number)
        open_supply(contract)

    first = search("12")[0]

    assert (first.title, first.hits[0].label, first.has_more) == ("Contracts", "12", True)


def test_the_page_keeps_the_text_as_text(reader_client, firm):
    assert "Anna Żółć" in reader_client.get(reverse("search"), {"q": "zolc\0"}).text
    assert "<b>x" not in reader_client.get(reverse("search"), {"q": "<b>x</b>"}).text
    assert reader_client.get(reverse("search")).context["results"] == []


@pytest.mark.skipif(connection.vendor != "sqlite", reason="reads SQLite's query plans")
def test_no_search_scans_the_documents(firm):
    with CaptureQueriesContext(connection) as queries:
        for text in ("anna", "2", "FV/SEL", FIRST):
            search(text)

    on_documents = [
        query["sql"] for query in queries if '"invoicing_invoice"' in query["sql"] or "_note" in query["sql"]
    ]
    with connection.cursor() as cursor:
        steps = [row[-1] for sql in on_documents for row in cursor.execute(f"EXPLAIN QUERY PLAN {sql}").fetchall()]
    assert steps
    assert [step for step in steps if step.startswith("SCAN")] == []


sqlite_only = pytest.mark.skipif(connection.vendor != "sqlite", reason="PostgreSQL keeps its own index")


def indexed(word):
    return [each.name for each in Customer.objects.filter(db_search.may_hold(Customer, [[word]]))]


@sqlite_only
def test_the_trigram_index_follows_each_change_of_a_text(firm):
    customer = Customer.objects.create(
        number="X1", name='Bar "Pod Wierzbą" OR', street="a", postcode="00-001", city="b"
    )
    assert indexed('"pod') == found('wierzbą" or') == [customer.name]
    customer.name = "Olszyna"
    customer.save()
    db_search.compact_text_indexes()
    assert (indexed("wierzba"), indexed("olszyna")) == ([], ["Olszyna"])
    customer.delete()
    with connection.cursor() as cursor:
        cursor.execute("CREATE VIRTUAL TABLE temp.held USING fts5vocab(main, customers_customer_trigrams, row)")
        assert cursor.execute("SELECT term FROM held WHERE term IN ('zyn', 'rzb', 'spo')").fetchall() == [("spo",)]


@sqlite_only
def test_search_is_right_without_the_index_and_after_it_is_built_again(firm, monkeypatch):
    db_search.suspend_text_indexes()
    Customer.objects.create(number="X1", name="Olszyna", street="a", postcode="00-001", city="b")
    assert found("olszyn") == ["Olszyna"]
    db_search.install_text_indexes()
    assert indexed("olszyn") == found("olszyn") == ["Olszyna"]
    monkeypatch.setattr(db_search, "_COMMON", 0)
    assert (len(indexed("olszyn")), found("olszyn")) == (Customer.objects.count(), ["Olszyna"])
