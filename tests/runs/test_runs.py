from datetime import date, timedelta
from decimal import Decimal
from io import StringIO
from unittest import mock

import pytest
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from customers.metering.models import Meter, MeterAssignment, Reading
from customers.models import SupplyTerms
from invoicing.drafting import holds
from invoicing.models import Invoice, Run
from invoicing.periodic.billing import bill_contracts
from invoicing.rating.problems import Code, Problem
from invoicing.runs import services, working
from invoicing.runs.selectors import progress
from tests import firm

pytestmark = pytest.mark.django_db
JANUARY = date(2025, 1, 31)


@pytest.fixture
def seller():
    return firm.simple_seller()


def households(seller, *uses):
    supplies = [firm.supply(seller, opening=50) for _ in uses]
    for supply, used in zip(supplies, uses, strict=True):
        firm.read(supply, JANUARY, 50 + used)
    return supplies


def bill(*options, through="2025-01-31"):
    out = StringIO()
    call_command("bill", "--through", through, *options, stdout=out, stderr=StringIO())
    return out.getvalue()


def test_errors_always_hold_and_warnings_until_accepted(seller):
    _good, backwards, idle = households(seller, 100, -5, 0)
    listed = bill()
    assert f"held\t{backwards.contract}\terror\tbackwards" in listed
    assert f"held\t{idle.contract}\twarning\tzero_use" in listed
    assert "Issued 1 invoices: net 230.00" in listed
    assert "Issued 1 invoices: net 10.00" in bill("--accept-warnings")
    assert "Issued 0 invoices" in bill("--accept-warnings")
    assert not backwards.contract.invoices.exists()


def test_a_dry_run_stores_nothing(seller):
    households(seller, 100, -5)
    assert "Would issue 1 invoices: net 230.00, VAT 52.90, gross 282.90. Contracts held: 1." in bill("--dry-run")
    assert not Invoice.objects.exists() and not Run.objects.exists()


def test_one_held_point_holds_the_invoice_but_an_unread_one_does_not(seller):
    (first,) = households(seller, 100)
    second = firm.supply(seller, contract=first.contract, opening=50)
    firm.read(second, "2025-02-28", 10)
    assert "Issued 0" in bill(through="2025-02-28")
    assert "Issued 1" in bill()
    assert Invoice.objects.get().section_count == 1


def test_parallel_meters_are_billed_to_the_day_on_which_both_were_read(seller):
    (supply,) = households(seller, 100)
    second = Meter.objects.create(point=supply.point, serial="G2", digits=5)
    MeterAssignment.objects.create(supply=supply, meter=second, position=2, opened_on=supply.opening_day)
    Reading.objects.create(meter=second, day=supply.opening_day, value=0, kind="opening")
    assert "no_reading" in bill()
    firm.read(supply, JANUARY, 20, serial="G2")
    firm.read(supply, "2025-02-28", 300)
    bill(through="2025-02-28")
    assert Invoice.objects.get().sections.values_list("last_day", "volume").get() == (JANUARY, 120)


def test_runs_skip_prepaid_days(seller):
    firm.tariff(seller, "2024-01-01", {"W0": {"price_exempt": "21", "prepaid": True}})
    supply = firm.supply(seller, group="W0")
    firm.read(supply, JANUARY, 40)
    assert "Issued 0 invoices: net 0.00, VAT 0.00, gross 0.00. Contracts held: 0." in bill()
    SupplyTerms.objects.create(supply=supply, valid_from=date(2025, 2, 1), group="W")
    assert firm.bill(supply, "2025-02-28", 140).net == 230
    call_command("verify", stdout=StringIO())


def test_an_accepted_warning_lapses_when_its_facts_change(seller, clerk):
    same, changed = households(seller, 9000, 9000)
    run = working.finish_run(services.start_run(through=JANUARY, today=firm.TODAY, user=clerk).pk)
    assert (run.status, Invoice.objects.count()) == ("previewed", 0)
    assert services.accept_warnings(run=run, holds=run.holds.all(), user=clerk) == 2
    firm.read(changed, JANUARY, 20_000, replacing=True)
    run = working.finish_run(services.move(run=run, to=Run.Status.ISSUING).pk)
    assert [invoice.contract for invoice in run.invoices.all()] == [same.contract]
    assert run.holds.get(accepted_by=None).contract == changed.contract
    with pytest.raises(services.WrongState):
        services.move(run=run, to=Run.Status.ISSUING)


def test_a_failed_chunk_leaves_nothing_and_the_run_resumes(seller, settings):
    households(seller, 1, 2, 3)
    settings.RUN_CHUNK_SIZE = 2
    run = services.start_run(through=JANUARY, today=firm.TODAY, user=None, preview=False)
    steps = working.work(run.pk)
    next(steps)
    with mock.patch.object(working, "_tick_off", side_effect=OSError("disk full")), pytest.raises(OSError):
        next(steps)
    run.refresh_from_db()
    state = progress(run, now=timezone.now())
    assert (state.percent, state.interrupted, run.error, Invoice.objects.count()) == (50, True, "disk full", 2)
    assert working.finish_run(run.pk).status == "done"
    assert list(Invoice.objects.order_by("pk").values_list("sequence", flat=True)) == [1, 2, 3]


def test_a_silent_run_counts_as_interrupted(seller):
    households(seller, 1)
    run = services.start_run(through=JANUARY, today=firm.TODAY, user=None, preview=False)
    assert not progress(run, now=timezone.now()).interrupted
    assert progress(run, now=timezone.now() + timedelta(minutes=1)).interrupted


def test_queries_do_not_grow_with_the_points(seller):
    def queries(count):
        ids = [supply.contract_id for supply in households(seller, *[10] * count)]
        with CaptureQueriesContext(connection) as captured:
            billed = bill_contracts(ids, through=JANUARY, today=firm.TODAY, user=None)
        assert billed.net == count * Decimal(32)
        return len(captured)

    queries(1)
    assert queries(30) == queries(2)


@pytest.mark.parametrize("code", Code)
def test_every_hold_has_a_title_and_a_remedy_that_opens(code, seller, clerk_client):
    supply = firm.supply(seller)
    problem = Problem(code, {"area": "A1", "month": "2025-01-01"})
    remedy = holds.remedy(problem, contract_id=supply.contract_id, supply_id=supply.pk)
    assert holds.title(code)
    assert clerk_client.get(remedy.url).status_code == 200


def test_a_meter_installed_on_the_first_day_of_supply_is_not_a_second_one(seller):
    supply = firm.supply(seller)
    firm.read(supply, "2025-01-01", 0, "installation", digits=5)
    assert firm.bill(supply, JANUARY, 100).net == 230
