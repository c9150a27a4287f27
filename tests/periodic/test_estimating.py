from datetime import date
from io import StringIO

import pytest
from django.core.cache import cache
from django.core.management import CommandError, call_command

from customers.metering.models import Reading
from customers.models import Contract
from gasbilling.common.errors import NeedsConfirmation, Refusal
from invoicing.corrections.services import rebill
from invoicing.documents.frozen import load_document
from invoicing.models import Invoice, Section
from invoicing.periodic.billing import bill_contract
from invoicing.periodic.estimating import enter_estimates, estimate_broken_meter
from tests import firm

pytestmark = pytest.mark.django_db
WHO = {"today": firm.TODAY, "user": None}


@pytest.fixture
def supply():
    """It used 10 m³ a day in January."""
    cache.clear()
    made = firm.supply(firm.simple_seller())
    firm.bill(made, "2025-01-31", 310)
    return made


def volumes():
    return list(Section.objects.filter(superseded_by=None).order_by("first_day").values_list("volume", flat=True))


def bill(through, *options):
    call_command("bill", "--through", through, *options, stdout=StringIO())


def test_an_estimate_is_marked_and_the_next_reading_settles_it(supply):
    bill("2025-02-28", "--estimate", "--dry-run")
    bill("2025-02-28")
    assert not Reading.objects.filter(kind="estimated").exists()
    bill("2025-02-28", "--estimate")
    closing = load_document(Invoice.objects.latest("pk")).sections[0].meters[0].closing
    assert closing == (date(2025, 2, 28), 590, "estimated", "daily_mean")
    firm.read(supply, "2025-03-31", 800)
    bill("2025-03-31")
    assert volumes() == [310, 280, 210]


def test_a_reading_below_the_estimate_corrects_its_invoice_first(supply):
    bill("2025-02-28", "--estimate")
    firm.read(supply, "2025-03-31", 310 + 236)
    bill("2025-03-31", "--accept-warnings")
    documents = list(Invoice.objects.order_by("pk"))
    assert [document.kind for document in documents] == ["invoice", "invoice", "correction", "invoice"]
    assert volumes() == [310, 112, 124]  # 4 m³ a day
    assert documents[3].carried_balance == sum(document.gross for document in documents[:3])
    call_command("verify", stdout=StringIO())


def test_a_reading_below_the_last_measured_one_changes_nothing(supply):
    bill("2025-02-28", "--estimate")
    firm.read(supply, "2025-03-31", 300)
    bill("2025-03-31", "--accept-warnings")
    assert volumes() == [310, 280]


def test_no_estimate_comes_before_the_contracts_cycle_ends_or_for_the_future(supply):
    Contract.objects.update(billing_months=2)
    bill("2025-02-28", "--estimate")
    assert volumes() == [310]
    with pytest.raises(CommandError):
        bill("2999-01-01", "--estimate")


def test_seasons_are_learnt_from_the_groups_other_customers(supply):
    state = 310
    for month in range(2, 13):
        state += 90 if month == 11 else 30
        firm.bill(supply, date(2025 + month // 12, month % 12 + 1, 1) - date.resolution, state)
    newcomer = firm.supply(supply.contract.seller, "2026-10-01")
    firm.bill(newcomer, "2026-10-31", 60, today="2026-12-01")
    cache.clear()
    # The group's October is the mean of 30 and 60 m³, and its November is twice that.
    assert firm.bill(newcomer, "2026-11-30", estimate=True, today="2026-12-01").sections.get().volume == 120


def test_staff_adjust_an_estimate_only_with_a_reason(supply):
    estimate = {"supply": supply, "day": date(2025, 2, 28), "confirmed": True, **WHO}
    enter_estimates(values={"G1": 590}, reason="", **estimate)
    with pytest.raises(Refusal):
        enter_estimates(values={"G1": 400}, reason="", **estimate)
    enter_estimates(values={"G1": 400}, reason="Wyjazd na dwa tygodnie", **estimate)
    reading = Reading.objects.current().latest("day")
    assert (reading.value, reading.method, reading.note) == (400, "staff", "Wyjazd na dwa tygodnie")


def exchange(supply, day, removed_at):
    firm.read(supply, day, removed_at, "removal")
    firm.read(supply, day, 0, "installation", serial="G2", digits=5)


@pytest.mark.parametrize(("volume", "expected"), [(None, [310, 280, 300]), (76, [310, 56, 220])])
def test_a_broken_meters_use_is_estimated_up_to_its_removal(supply, volume, expected):
    firm.bill(supply, "2025-02-28", 310)
    exchange(supply, "2025-03-10", 310)
    firm.read(supply, "2025-03-31", 200, serial="G2")
    last_correct = Reading.objects.get(day="2025-01-31")
    estimate_broken_meter(supply=supply, last_correct=last_correct, volume=volume, reason="Gazomierz stał", **WHO)
    rebill(contract=supply.contract, reason="Niesprawny gazomierz", **WHO)
    assert firm.bill(supply, "2025-03-31").sections.get().estimated
    assert volumes() == expected


def test_a_removal_below_the_estimate_asks_whether_the_meter_stopped(english, supply):
    bill("2025-02-28", "--estimate")
    exchange(supply, "2025-03-10", 310)
    with pytest.raises(NeedsConfirmation, match="If it was broken"):
        bill_contract(contract=supply.contract, through=date(2025, 3, 10), **WHO)
    assert volumes() == [310, 280]
