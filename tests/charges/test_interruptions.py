from datetime import datetime
from decimal import Decimal

import pytest
from django.urls import reverse

from gasbilling.common.errors import NeedsConfirmation, Refusal
from gasbilling.common.periods import WARSAW
from invoicing.charges import interruptions, restrictions
from invoicing.charges.models import Interruption
from invoicing.corrections.review import review_contracts
from invoicing.corrections.services import rebill, reverse_invoice
from invoicing.documents.frozen import load_document
from invoicing.models import Invoice
from invoicing.verification import CHECKS
from tariffs.models import Tariff
from tests import firm
from tests.charges.helpers import nets, text_of
from tests.firm import day

pytestmark = pytest.mark.usefixtures("english")
TODAY = day("2008-12-01")
NOW = {"today": TODAY, "user": None}


def interrupt(supply, start="2008-04-10 06:00", end="2008-04-10 16:00", cause="emergency", **fields):
    started_at, ended_at = (datetime.fromisoformat(each).replace(tzinfo=WARSAW) for each in (start, end))
    made = Interruption(supply=supply, started_at=started_at, ended_at=ended_at, cause=cause, **fields)
    interruptions.save_interruption(interruption=made, **NOW)
    return made


def bill(supply, through="2008-04-30", value=1000):
    return firm.bill(supply, through, value, today=TODAY)


def given_back(invoice):
    return [str(-line.net) for line in load_document(invoice).lines if line.charge == "interruption"]


def test_120_m3_an_hour_for_10_hours_is_53_04_off_the_next_invoice(works):
    interrupt(works)
    invoice = bill(works)

    assert given_back(invoice) == ["53.04"]
    # Gas, subscription, variable distribution and 120 x 720 x 0.0442.
    assert invoice.net == Decimal("1035.50") + Decimal("235.29") + Decimal("451.10") + Decimal("3818.88") - Decimal(
        "53.04"
    )
    assert not rebill(contract=works.contract, reason="x", **NOW)
    assert not [fault for check in CHECKS for fault in check()]


def test_hours_already_invoiced_are_corrected_with_their_vat_and_can_be_taken_back(works):
    invoice = bill(works)
    made = interrupt(works)
    interruptions.delete_interruption(interruption=made, **NOW)

    # 22% of 5540.77 is 1218.97, and of 5487.73 it is 1207.30.
    assert list(invoice.corrections.order_by("pk").values_list("net", "vat")) == [
        (Decimal("-53.04"), Decimal("-11.67")),
        (Decimal("53.04"), Decimal("11.67")),
    ]


def test_the_bonifikata_outlives_a_later_correction_and_a_reversal(works):
    interrupt(works)
    invoice = bill(works)
    firm.read(works, "2008-04-30", 900, replacing=True)

    (review,) = review_contracts([works.contract_id], today=TODAY)
    (correction,) = rebill(contract=works.contract, reason="Odczyt", **NOW)
    assert review.drafts[0].net == correction.net == Decimal("-148.66")

    reverse_invoice(invoice=invoice, reason="Pomyłka", **NOW)
    assert given_back(bill(works, value=None)) == ["53.04"]


def test_hours_are_divided_where_the_contract_month_ends_at_22(works):
    interrupt(works, "2008-04-30 20:00", "2008-05-01 01:30", capacity_left=20)
    assert given_back(bill(works)) == ["8.84"]  # 100 x 2 x 0.0442
    assert given_back(bill(works, "2008-05-31", 2000)) == ["15.47"]  # 100 x 3.5 x 0.0442


def test_the_night_when_the_clocks_go_back_has_its_extra_hour(works):
    interrupt(works, "2008-10-26 00:00", "2008-10-26 09:00")
    assert given_back(bill(works, "2008-10-31")) == ["53.04"]


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"end": "2008-04-10 06:30"}, ["2.65"]),
        ({"ignored": True}, []),
        ({"cause": "other"}, []),
        ({"cause": "other", "requested_on": TODAY}, ["53.04"]),
        ({"cause": "other", "requested_on": TODAY, "own_making": True}, []),
        ({"cause": "other", "requested_on": TODAY, "end": "2008-04-10 07:00"}, []),
        ({"cause": "other", "requested_on": TODAY, "end": "2008-04-10 07:01"}, ["5.39"]),
    ],
)
def test_who_is_entitled(works, fields, expected):
    interrupt(works, **fields)
    assert given_back(bill(works)) == expected


def test_what_cannot_lower_the_charge_is_refused(works):
    interrupt(works)
    for fields, message in [
        ({"start": "2008-04-10 15:00", "end": "2008-04-10 17:00"}, "overlap"),
        ({"start": "2008-04-11 15:00"}, "before the start"),
        ({"start": "2008-04-09 15:00", "end": "2008-04-09 17:00", "capacity_left": 120}, "none was lost"),
    ]:
        with pytest.raises(Refusal, match=message):
            interrupt(works, **fields)
    Tariff.objects.update(interruption_bonus=False)
    with pytest.raises(Refusal, match="gives nothing"):
        interrupt(works, "2008-04-09 15:00", "2008-04-09 17:00")


def test_ignoring_a_restriction_costs_2545_92_and_1486_60_and_forfeits_the_bonifikata(works):
    interrupt(works, capacity_left=60)
    facts = {"day": day("2008-04-10"), "allowed": 60, "peak": 100, "taken": 500}
    draft = restrictions.draft_restriction_charge(supply=works, **facts, today=TODAY)

    invoice = restrictions.charge_for_restriction(fee=draft, **NOW).invoice

    assert nets(invoice) == ["2545.92", "1486.60"]
    assert (invoice.purpose, invoice.vat) == ("fee", Decimal("887.15"))
    assert given_back(bill(works)) == []
    with pytest.raises(NeedsConfirmation):
        restrictions.charge_for_restriction(fee=draft, **NOW)


def test_a_clerk_records_a_pressure_drop_and_later_the_request(works, clerk_client):
    bill(works)
    data = {"started_at": "10.04.2008 06:00", "ended_at": "10.04.2008 16:00", "cause": "other", "capacity_left": "0"}
    url = reverse("interruption-new", args=[works.pk])

    assert "clocks change" in text_of(clerk_client.post(url, data | {"ended_at": "26.10.2008 02:30"}))
    assert "nothing until the customer asks" in text_of(clerk_client.post(url, data, follow=True))
    url = reverse("interruption-edit", args=[Interruption.objects.get().pk])
    assert "-53,04" in text_of(clerk_client.post(url, data | {"requested_on": "20.04.2008"}, follow=True))
    printed = text_of(clerk_client.get(reverse("invoice-pdf", args=[Invoice.objects.latest("pk").pk])))
    assert "Bonifikata za przerwę" in printed
