"""The seller's gas costs 20 gr/kWh and 10 zł a month, with 11 kWh in each m³."""

import json
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from lxml import html

from gasbilling.common.periods import Period
from invoicing.corrections.services import reverse_invoice
from invoicing.documents.drafts import Draft
from invoicing.documents.issuing import issue
from invoicing.documents.parties import heading_of
from invoicing.rating.lines import make_line
from invoicing.whatif import study as studies
from invoicing.whatif.rerating import Change
from invoicing.whatif.study import Study, last_twelve_months
from tests import firm

pytestmark = pytest.mark.usefixtures("db", "english")
DEARER = {"W": {"price_exempt": "22", "price_heating": "22.39", "subscription": "12"}}


@pytest.fixture
def seller(db):
    return firm.simple_seller()


def draft_of(issuer, groups=DEARER):
    return firm.tariff(issuer, "2027-01-01", groups, status="draft")


def first_step(draft):
    study = Study(last_twelve_months(draft.issuer_id))
    study.advance(draft)
    return study


def test_only_the_last_twelve_months_count_and_each_month_once(seller):
    point = firm.supply(seller, "2024-01-01")
    for through, value in [("2024-12-31", 900), ("2025-03-17", 1200), ("2025-07-09", 1300), ("2025-12-31", 1900)]:
        firm.bill(point, through, value)
    tally = first_step(draft_of(seller)).tally
    # 1000 m³ are 11,000 kWh: 2200 + 120 zł, then 2420 + 144 zł.
    assert tally.revenue == {"W": Change(Decimal(2320), Decimal(2564))}
    assert (tally.by_amount[0][0], tally.spread) == (point.contract_id, {105: 1})


def test_an_operators_draft_counts_its_own_groups_and_the_whole_bill(seller):
    operator = firm.issuer("osd")
    firm.tariff(operator, "2024-01-01", {"D": {"distribution_variable": "4"}})
    firm.bill(firm.supply(seller, operator=operator, operator_group="D"), "2025-01-31", 100)
    tally = first_step(draft_of(operator, {"D": {"distribution_variable": "5"}})).tally
    assert tally.revenue == {"D": Change(Decimal(44), Decimal(55))}
    assert tally.by_amount[0][1] == Change(Decimal(274), Decimal(285))


def top_up(point, kwh):
    day = Period(firm.day("2025-06-10"), firm.day("2025-06-10"))
    line = make_line("gas", day, kwh, "kWh", Decimal("0.21"), 23, {}, group="P", variant="exempt")
    lines, contract = [line._replace(ppg=point.point.ppg)], point.contract
    draft = Draft(contract=contract, heading=heading_of(contract), purpose="prepaid", period=day, lines=lines)
    return issue([draft], today=firm.TODAY, user=None)[0]


def test_prepaid_top_ups_count_unless_reversed(seller):
    firm.tariff(seller, "2024-01-01", {"P": {"price_exempt": "21", "prepaid": True}})
    point = firm.supply(seller, group="P")
    top_up(point, 1100)
    reverse_invoice(invoice=top_up(point, 550), reason="Pomyłka", today=firm.TODAY, user=None)
    tally = first_step(draft_of(seller, {"P": {"price_exempt": "23", "prepaid": True}})).tally
    assert tally.revenue == {"P": Change(Decimal(231), Decimal(253))}


def test_a_contract_that_the_draft_cannot_rate_is_named_and_left_out(seller, administrator_client):
    point = firm.supply(seller, heating_share=Decimal(100))
    firm.bill(point, "2025-01-31", 100)
    draft = draft_of(seller, {"W": {"price_exempt": "22", "price_engine": "25"}})
    page = administrator_client.get(reverse("tariff-effect-step", args=[draft.pk])).text
    assert "left out: 1." in page
    assert f"{point.contract.number}</a>: Taryfa od 2027-01-01 has no price in the group W" in page


def test_steps_estimate_the_whole_then_reach_it_exactly_and_write_nothing(seller, administrator_client, monkeypatch):
    monkeypatch.setattr(studies, "CONTRACTS_A_STEP", 2)
    for _ in range(4):
        firm.bill(firm.supply(seller), "2025-01-31", 100)
    firm.bill(firm.supply(seller, capacity=300), "2025-01-31", 1000)
    address = reverse("tariff-effect-step", args=[draft_of(seller).pk])
    pages = [html.fromstring(administrator_client.get(address).text)]
    with CaptureQueriesContext(connection) as queries:
        while pages[-1].forms:
            pages.append(html.fromstring(administrator_client.post(address, dict(pages[-1].forms[0].fields)).text))
    # Each household pays 22 + 2 zł more, and the large point 220 + 2.
    assert [page.find_class("tile-count")[0].text for page in pages] == ["+222,00 zł", "+270,00 zł", "+318,00 zł"]
    assert "for all of them: 318 zł" in pages[1].text_content()
    assert not [query for query in queries if query["sql"].startswith(("INSERT", "UPDATE", "DELETE"))]


def test_a_firm_without_invoices_is_told_so(seller, administrator_client):
    page = administrator_client.get(reverse("tariff-effect-step", args=[draft_of(seller).pk])).text
    assert "nothing to compare" in page


def test_a_study_meets_each_contract_once_though_others_come_and_go(seller, monkeypatch):
    monkeypatch.setattr(studies, "CONTRACTS_A_STEP", 3)
    monkeypatch.setattr(studies, "LARGE_CONTRACTS_A_STEP", 1)
    other, unbilled = firm.issuer("inny"), firm.supply(seller)
    for n in range(11):
        firm.supply(other)
        point = firm.supply(seller, capacity=300 if n % 5 == 0 else None)
        firm.supply(seller, contract=point.contract, supply_from="2026-01-01")
        firm.bill(point, "2025-01-31", 100)
    draft = draft_of(seller)
    study = first_step(draft)
    assert (study.done, study.waiting) == (1, 11)
    unbilled.delete()
    while study.waiting:
        study = Study.from_json(json.loads(json.dumps(study.as_json())))
        study.advance(draft)
    assert (study.done, study.large_done, study.tally.total.difference) == (11, 3, 11 * 24)


@pytest.mark.parametrize("size", [1, 2, 8, 16, 4096])
def test_the_shuffle_meets_every_id_once(size):
    assert sorted(studies._shuffled(place, size) for place in range(size, 2 * size)) == list(range(size))
