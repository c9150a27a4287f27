import threading
import zipfile
from datetime import date
from io import BytesIO

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from gasbilling.common.models import StoredFile
from gasbilling.compat import recent
from invoicing.corrections.services import reverse_invoice
from invoicing.models import Invoice, Run
from invoicing.printing import print_batches
from invoicing.printing.models import PrintBatch
from invoicing.runs import worklists
from invoicing.runs.services import start_run
from invoicing.runs.working import finish_run
from tariffs.models import CalorificValue, Issuer
from tests import firm
from tests.printing.pdf_text import household, january, pages, shown, words

pytestmark = pytest.mark.usefixtures("english")


@pytest.fixture
def act(clerk_client, committed):
    def post(url_name, *args, **data):
        with committed():
            return clerk_client.post(reverse(url_name, args=args), data)

    return post


@pytest.fixture
def see(clerk_client):
    return lambda url_name, *args, **query: shown(clerk_client.get(reverse(url_name, args=args), query))


@pytest.fixture
def month(seller):
    """Four contracts: a sound one, two with zero use and one in an area without calorific values."""
    supplies = [firm.supply(seller), firm.supply(seller), firm.supply(seller), firm.supply(seller, area="B2")]
    for supply, value in zip(supplies, (100, 0, 0, 100), strict=True):
        firm.read(supply, "2025-01-31", value)
    return supplies


def test_a_run_is_previewed_and_issues_only_what_was_let_through(month, act, see, clerk_client):
    act("run-start", through="31.01.2025")
    run = Run.objects.get()
    assert "1 Invoices to issue 230,00 Net (zł) VAT 52,90 zł 282,90 Gross (zł) 3 Held" in see("run-detail", run.pk)
    assert b"/calorific/grid/?area=B2" in clerk_client.get(run.get_absolute_url()).content
    assert not Invoice.objects.exists()

    act("run-accept", run.pk, hold=run.holds.get(contract=month[1].contract).pk)
    assert "2 Invoices to issue" in see("run-detail", run.pk)
    act("run-refresh", run.pk)
    assert "2 Invoices to issue 240,00 Net" in see("run-detail", run.pk)
    act("run-issue", run.pk)
    assert "cannot be done now" in shown(act("run-issue", run.pk))
    assert [each.contract for each in Invoice.objects.order_by("pk")] == [month[0].contract, month[1].contract]
    assert "2 Invoices issued" in see("run-detail", run.pk)


@pytest.mark.parametrize(("choice", "accepted"), [({"code": "zero_use"}, 2), ({"code": "no_calorific"}, 0), ({}, 2)])
def test_warnings_are_accepted_by_kind_or_all_but_errors_never(month, act, choice, accepted):
    act("run-start", through="31.01.2025")
    run = Run.objects.get()
    act("run-accept", run.pk, **choice)
    assert run.holds.exclude(accepted_by=None).count() == accepted
    act("run-discard", run.pk)
    assert (Run.objects.get().status, Invoice.objects.count()) == ("discarded", 0)


def test_an_interrupted_run_says_so_and_resumes(month, act, see, clerk_client):
    run = start_run(through=date(2025, 1, 31), today=firm.TODAY, user=None, preview=False)
    assert "interrupted" not in see("run-detail", run.pk)
    Run.objects.update(error="disk is full")
    assert "disk is full Resume" in see("run-detail", run.pk)
    act("run-resume", run.pk)
    assert Invoice.objects.count() == 1
    assert clerk_client.get(reverse("run-progress", args=[run.pk]))["HX-Refresh"] == "true"


def test_a_print_batch_comes_in_postcode_order_in_parts_with_fresh_sheets(seller, act, clerk_client, monkeypatch):
    monkeypatch.setattr(print_batches, "PART_SIZE", 2)
    for postcode in ("90-001", "00-950", "30-002"):
        january(household(seller, postcode=postcode, city="Miasto"))
    days = {"since": "01.03.2026", "until": "02.03.2026"}
    act("print-batch-create", **days, duplex="on")
    parts = list(PrintBatch.objects.get().parts.filter(ready=True).order_by("position"))
    printed = [pages(clerk_client.get(reverse("print-part-pdf", args=[part.pk])).getvalue()) for part in parts]
    postcodes = [[text.partition(" Miasto")[0][-6:] for text in part] for part in printed]
    assert postcodes == [["00-950", "", "30-002", ""], ["90-001", ""]]
    archive = zipfile.ZipFile(BytesIO(clerk_client.get(reverse("print-part-zip", args=[parts[0].pk])).getvalue()))
    assert archive.namelist() == ["FV-GAZ-2026-000002.pdf", "FV-GAZ-2026-000003.pdf"]
    assert "in an earlier batch" in shown(act("print-batch-create", **days))
    assert act("print-batch-create", **days, again="on").status_code == 302


def test_one_contract_s_invoice_is_issued_only_as_previewed(seller, clerk_client):
    supply = household(seller)
    url = reverse("contract-bill", args=[supply.contract_id]) + "?through=31.01.2025"
    assert "no new reading" in shown(clerk_client.get(url))
    firm.read(supply, "2025-01-31", 100)
    preview = clerk_client.get(url)
    assert "282,90 zł" in shown(preview)
    firm.read(supply, "2025-01-31", 0, replacing=True)
    changed = clerk_client.post(url, {"version": preview.context["version"]})
    assert "has changed since the preview" in shown(changed)
    assert "No gas was used" in shown(clerk_client.post(url, {"version": changed.context["version"]}))
    assert not Invoice.objects.exists()
    issued = clerk_client.post(url, {"version": changed.context["version"], "confirmed": "on"})
    assert issued.url == Invoice.objects.get(gross="12.30").get_absolute_url()


def test_the_invoice_s_page_explains_its_lines_and_shows_its_corrections(seller, see, clerk):
    invoice = january(household(seller, name="<b>Żaneta</b>"))
    reversal = reverse_invoice(invoice=invoice, reason="Pomyłka", today=firm.TODAY, user=clerk)
    text = see("invoice-detail", invoice.pk)
    for expected in ("<b>Żaneta</b>", "1 100 kWh × 0,20 zł = 220,00 zł", "reversed in full", "Pomyłka clerk -282,90"):
        assert expected in text
    assert "Before the correction" in see("invoice-detail", reversal.pk)


def test_a_changed_file_is_reported_and_not_served(seller, clerk_client, settings):
    url = reverse("invoice-pdf", args=[january(household(seller)).pk])
    assert "282,90" in words(clerk_client.get(url).getvalue())
    (settings.MEDIA_ROOT / StoredFile.objects.get().path).write_bytes(b"%PDF other")
    refused = clerk_client.get(url)
    assert (refused.status_code, b"has been changed" in refused.content) == (409, True)


def test_the_list_finds_invoices_by_number_name_contract_and_type(seller, clerk_client):
    first, second = january(household(seller, name="Żaneta Źdźbło")), january(household(seller))
    reversal = reverse_invoice(invoice=second, reason="Pomyłka", today=firm.TODAY, user=None)

    def found(**query):
        return [row.record for row in clerk_client.get(reverse("invoice-list"), query).context["table"].page]

    assert found() == [reversal, second, first]
    assert found(q="fv/gaz/2026/000002") == [second]
    assert found(q="zaneta zdzblo") == found(customer=first.contract.customer_id) == [first]
    assert found(contract=second.contract_id, sort="gross") == [reversal, second]
    assert found(purpose="correction") == [reversal]
    assert found(since="03.03.2026") == []


def test_the_calculator_gives_the_rules_worked_figure_and_stores_nothing(db, reader_client):
    seller = firm.issuer()
    firm.tariff(seller, "2023-01-01", {"W": {"price_exempt": "64.999"}})
    asked = {"group": f"{seller.pk}:W", "opening_day": "31.01.2023", "closing_day": "28.02.2023", "protected": "on"}
    asked |= {"opening": "9 500", "closing": "500", "digits": "4", "factor": "10,000"}

    def answer(**changes):
        return shown(reader_client.get(reverse("calculator"), asked | changes))

    with CaptureQueriesContext(connection) as queries:
        assert "10 000 kWh × 0,20017 zł = 2 001,70 zł" in answer()
    assert [query for query in queries if not query["sql"].startswith("SELECT")] == []
    assert "below the earlier" in answer(digits="")
    assert "Choose an area" in answer(factor="")
    assert "later day" in answer(closing_day="31.01.2023")
    assert "No active tariff" in answer(opening_day="30.11.2022")


def test_the_calculator_opens_with_a_point_s_terms_and_last_billed_reading(seller, reader_client):
    january(supply := household(seller))
    form = reader_client.get(reverse("supply-calculate", args=[supply.pk]), follow=True).context["form"]
    asked = {field.name: field.value() or "" for field in form} | {"closing_day": "28.02.2025", "closing": "200"}
    assert "230,00 52,90 282,90" in shown(reader_client.get(reverse("calculator"), asked))


def test_the_dashboard_s_work_follows_readings_runs_and_invoices(month, see):
    def work():
        ready, holds = worklists.ready_contracts(date(2025, 2, 3)), worklists.current_holds()
        missing = worklists.missing_calorific_values(date(2025, 2, 3))
        return ready.count(), holds.count(), [(value.area, value.month.month, value.holds) for value in missing]

    assert work() == (4, 0, [("B2", 1, 0)])
    finish_run(start_run(through=date(2025, 1, 31), today=firm.TODAY, user=None, preview=False).pk)
    assert work() == (3, 3, [("B2", 1, 1)])
    assert see("held-tile").startswith("3 Held invoices")
    assert "The area B2 has no calorific value for 01.2025" in see("held-list")
    assert month[1].contract.number in see("ready-list")
    assert month[1].point.ppg in see("awaited-list")
    firm.bill(month[1], "2025-01-31", today=Invoice.objects.get().issue_date)
    firm.calorific("2025-01", 1, area="B2")
    assert work() == (2, 2, [])
    CalorificValue.objects.filter(area="B2").delete()
    assert "01.2025 B2 1 1" in see("missing-calorific-list")


def test_a_seller_s_own_run_replaces_only_that_seller_s_holds(month):
    finish_run(start_run(through=date(2025, 1, 31), today=firm.TODAY, user=None).pk)
    other = firm.issuer("inny")
    for seller, left in ((other, 3), (Issuer.objects.get(code="gaz"), 0)):
        finish_run(start_run(through=date(2024, 12, 31), seller=seller, today=firm.TODAY, user=None).pk)
        assert worklists.current_holds().count() == left


def test_a_large_firm_s_page_does_not_wait_for_a_slow_count(monkeypatch):
    monkeypatch.setattr(recent, "firm_is_large", lambda: True)
    may_end, calls = threading.Event(), []
    slow = recent.Recent(lambda today: calls.append(today) or may_end.wait() * 7)
    assert [slow.get(firm.TODAY), slow.get(firm.TODAY)] == [None, None]
    may_end.set()
    while not (answer := slow.get(firm.TODAY)):
        pass
    assert (answer.value, calls) == (7, [firm.TODAY])
