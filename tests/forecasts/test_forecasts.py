from decimal import Decimal
from itertools import pairwise

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from customers.models import Supply
from gasbilling.common.errors import Refusal
from gasbilling.common.periods import DAY, Period
from invoicing.corrections.services import reverse_invoice
from invoicing.documents.frozen import load_document
from invoicing.forecasts import batches, selectors, services
from invoicing.forecasts.models import Batch, Schedule
from invoicing.forecasts.planning import Request
from invoicing.forecasts.printing import transfer_title
from invoicing.forecasts.verification import schedules_add_up
from invoicing.ledger.selectors import balance
from invoicing.payments.statements import import_statement
from invoicing.periodic.billing import Accepted, bill_contracts
from invoicing.rating.forecast import Step, Wish, instalment_terms
from tariffs.models import Tariff
from tests import firm
from tests.charges.helpers import pay, plain_spaces, text_of
from tests.firm import day

pytestmark = pytest.mark.usefixtures("english")
NEW_YEAR = day("2026-01-05")
# 10 m³ a day: (310 x 11 x 0.20 + 10) x 1.23 and (280 x 11 x 0.20 + 10) x 1.23.
LONG_MONTH, FEBRUARY = Decimal("851.16"), Decimal("769.98")


def with_a_paid_year(supply):
    pay(supply.contract, firm.bill(supply, "2025-12-31", 3650, today="2026-01-02").gross, "2026-01-03")
    return supply


@pytest.fixture
def point(household):
    return with_a_paid_year(household)


def schedule(supply, today=NEW_YEAR, **request):
    return services.issue_schedule(contract=supply.contract, request=Request(**request), today=day(today), user=None)


def column(made, name):
    return list(made.instalments.order_by("position").values_list(name, flat=True))


def states(made, today):
    return [each.state for each in selectors.instalments_of(made, day(today))]


def in_bulk(kind, today=NEW_YEAR, **options):
    return batches.finish_batch(batches.start_batch(kind=kind, user=None, **options).pk, clock=lambda: day(today))


def test_instalments_are_last_years_use_at_this_years_prices_and_no_debt(point):
    made = schedule(point, months=3)

    assert column(made, "amount") == [LONG_MONTH, FEBRUARY, LONG_MONTH]
    assert column(made, "due_date") == [day("2026-01-31"), day("2026-02-28"), day("2026-03-31")]
    assert balance(point.contract_id) == 0


def test_days_too_near_their_due_date_join_the_next_instalment():
    terms = instalment_terms(
        Period(day("2026-01-29"), day("2026-03-10")), Step(months=1), earliest_due=day("2026-02-03")
    )
    assert [(str(term.period), term.due_date) for term in terms] == [
        ("29.01.2026 – 28.02.2026", day("2026-02-28")),
        ("01.03.2026 – 10.03.2026", day("2026-03-31")),
    ]


@pytest.mark.parametrize(("group", "least_days", "count"), [("WR", 7, 9), ("WS", 28, 2)])
def test_energia_polska_asks_weekly_only_of_wr(db, group, least_days, count):
    firm.calorific("2025-12", 1)
    supply = firm.supply(firm.published("energia-polska-2017"), "2026-01-01", group=group, nip="9994000057")
    made = schedule(supply, "2026-01-01", months=2, wish=Wish(36_500))

    assert len(column(made, "due_date")) == count
    assert all(later - earlier >= least_days * DAY for earlier, later in pairwise(column(made, "due_date")))
    assert sum(column(made, "volume")) == 5900
    assert [line[4] for line in made.content["lines"] if line[1] == "m-c"] == ["2"]


def test_a_new_customer_must_declare_a_use(household):
    with pytest.raises(Refusal, match="no measured use"):
        schedule(household)


def test_a_tariff_about_to_expire_is_taken_to_go_on(point):
    Tariff.objects.update(valid_to=day("2026-01-31"))
    assert column(schedule(point, months=2), "amount") == [LONG_MONTH, FEBRUARY]


def test_a_second_schedule_starts_where_the_first_ends(point):
    schedule(point, months=3)
    with pytest.raises(Refusal, match="already cover"):
        schedule(point, first_day=day("2026-03-01"))
    assert schedule(point, months=1).first_day == day("2026-04-01")


def test_the_invoice_counts_what_was_paid_and_the_rest_lapses(point):
    made = schedule(point, months=4)
    pay(point.contract, LONG_MONTH, "2026-01-30")
    pay(point.contract, "500", "2026-02-27")
    assert states(made, "2026-03-05") == ["paid", "unpaid", "coming", "coming"]

    document = load_document(firm.bill(point, "2026-03-31", 4450, today="2026-04-02"))

    assert document.invoice.gross == Decimal("2201.70")  # (800 x 11 x 0.20 + 30) x 1.23
    assert [each.paid for each in document.instalments] == [LONG_MONTH, 500, 0]
    assert (document.other_balance, document.amount_due) == (0, Decimal("850.54"))
    assert balance(point.contract_id) == Decimal("850.54")
    assert states(made, "2026-04-02") == ["counted", "counted", "lapsed", "coming"]


def test_an_overpayment_goes_to_the_next_instalment(point):
    made = schedule(point, months=2)
    pay(point.contract, LONG_MONTH, "2026-01-30")
    firm.bill(point, "2026-01-31", 3750, today="2026-02-02")  # 282.90

    assert selectors.instalments_of(made, day("2026-02-02"))[1].paid == Decimal("568.26")


def test_an_instalment_paid_after_the_reading_is_not_asked_for_again(point):
    made = schedule(point, months=3)
    pay(point.contract, LONG_MONTH + FEBRUARY, "2026-02-10")
    document = load_document(firm.bill(point, "2026-01-31", 4450, today="2026-02-12"))

    assert [each.paid for each in document.instalments] == [LONG_MONTH, FEBRUARY]
    assert states(made, "2026-02-12") == ["counted", "counted", "coming"]


def test_the_final_invoice_ends_every_instalment(point):
    made = schedule(point)
    Supply.objects.update(supply_to=day("2026-01-10"))
    firm.bill(point, "2026-01-10", 3750, today="2026-01-12")
    assert states(made, "2026-01-12") == ["lapsed"] * 12


def test_a_reversal_hands_the_instalments_to_the_next_invoice(point):
    made = schedule(point, months=2)
    pay(point.contract, LONG_MONTH, "2026-01-30")
    first = firm.bill(point, "2026-02-28", 4200)

    reverse_invoice(invoice=first, reason="Pomyłka", today=firm.TODAY, user=None)
    assert states(made, firm.TODAY) == ["paid", "unpaid"]

    second = firm.bill(point, "2026-02-28")
    assert load_document(second).instalments == load_document(first).instalments
    assert column(made, "settled_by") == [second.pk] * 2


def test_the_customers_word_revises_only_what_is_not_nearly_due(point):
    made = schedule(point, months=3)
    request = services.revision_of(made, reason="Nowy kocioł", wish=Wish(change_percent=-50))
    revised = services.issue_schedule(contract=point.contract, request=request, today=day("2026-01-29"), user=None)

    assert states(made, "2026-01-29") == ["coming", "withdrawn", "withdrawn"]
    assert column(revised, "volume") == [140, 155]
    with pytest.raises(Refusal, match="no instalment"):
        services.issue_schedule(contract=point.contract, request=request, today=day("2026-01-29"), user=None)


def test_a_price_change_outdates_just_its_schedules_until_they_are_revised(point):
    short = with_a_paid_year(firm.supply(point.contract.seller))
    made = schedule(point, months=3, wish=Wish(annual_volume=7300))
    schedule(short, months=2)
    assert not selectors.outdated(Schedule.objects.all(), NEW_YEAR)

    firm.tariff(point.contract.seller, "2026-03-01", {"W": {"price_exempt": "30", "subscription": "10"}})
    assert list(selectors.outdated(Schedule.objects.all(), NEW_YEAR)) == [made]

    revised = in_bulk(Batch.Kind.REVISION).schedules.get()
    assert revised.replaces == made
    assert column(revised, "amount")[-1] == Decimal("2528.88")  # (620 x 11 x 0.30 + 10) x 1.23
    assert not selectors.outdated(Schedule.objects.all(), NEW_YEAR)


def test_a_change_of_terms_outdates_the_schedule_too(point):
    made = schedule(point, months=2)
    point.terms.create(valid_from=day("2026-02-01"), group="W", heating_share=100)
    assert list(selectors.outdated(Schedule.objects.all(), NEW_YEAR)) == [made]

    revised = in_bulk(Batch.Kind.REVISION).schedules.get()
    assert column(revised, "amount") == [LONG_MONTH, Decimal("784.75")]  # (280 x 11 x 0.2039 + 10) x 1.23
    assert not selectors.outdated(Schedule.objects.all(), NEW_YEAR)


def test_verify_notices_a_changed_instalment(point):
    made = schedule(point, months=2)
    assert list(schedules_add_up()) == []
    made.instalments.filter(position=1).update(amount=1)
    assert list(schedules_add_up()) == [f"The totals of {made.number} do not follow from its lines."]


def test_a_batch_says_whom_it_left_out_and_repeats_nothing(point, monkeypatch):
    monkeypatch.setattr(batches, "CHUNK_SIZE", 2)
    seller = point.contract.seller
    newcomer, monthly, last = firm.supply(seller), *(with_a_paid_year(firm.supply(seller)) for _ in range(2))
    monthly.contract.billing_months = 1
    monthly.contract.save()

    batch = in_bulk(Batch.Kind.NEW)

    assert {each.contract for each in batch.schedules.all()} == {point.contract, last.contract}
    assert batch.skipped.get().contract == newcomer.contract
    assert not in_bulk(Batch.Kind.NEW).schedules.exists()


def test_settling_a_chunk_costs_the_same_queries_whatever_its_size(db):
    seller = firm.simple_seller()
    supplies = [with_a_paid_year(firm.supply(seller)) for _ in range(6)]

    def forecast_queries(chosen):
        for supply in chosen:
            firm.read(supply, "2026-01-31", 3900)
        with CaptureQueriesContext(connection) as queries:
            ids, everything = [supply.contract_id for supply in chosen], Accepted(everything=True)
            bill_contracts(ids, through=day("2026-01-31"), today=firm.TODAY, user=None, accepted=everything)
        return sum("forecasts_" in query["sql"] for query in queries)

    assert forecast_queries(supplies[:1]) == 1
    in_bulk(Batch.Kind.NEW, months=2)
    assert forecast_queries(supplies[1:2]) == forecast_queries(supplies[2:]) == 3


@pytest.mark.parametrize("number", ["7", "UMOWA-KOMPLEKSOWA/2026/000123/LODZ"])
def test_a_transfer_that_quotes_a_slip_is_matched(point, number):
    contract = point.contract
    contract.number = number
    contract.save()
    # A QR code carries only the start of a title.
    title = transfer_title(schedule(point, months=1).instalments.get(), number)[:32]
    lines = [":20:1", f":25:/PL{contract.seller.bank_account}", ":28C:1", ":60F:C260130PLN0,00"]
    lines += [":61:2601300130C851,16NTRFNONREF", f":86:{title}", ":62F:C260130PLN851,16", "-"]

    import_statement(content="\r\n".join(lines).encode(), file_name="a.sta", user=None)

    assert balance(contract.pk) == -LONG_MONTH


def test_a_clerk_issues_prints_and_cancels_in_bulk(
    point, clerk_client, monkeypatch, django_capture_on_commit_callbacks
):

    monkeypatch.setattr("django.utils.timezone.localdate", lambda *_: NEW_YEAR)
    with django_capture_on_commit_callbacks(execute=True):
        clerk_client.post(reverse("forecast-batch-new"), {"frequency": "tariff", "months": "2"})
    made = Schedule.objects.get()

    url = reverse("forecast-batch-pdf", args=[made.batch_id, 0])
    assert url in text_of(clerk_client.get(made.batch.get_absolute_url()))
    printed = text_of(clerk_client.get(url))
    assert f"Umowa {point.contract.number}, rata 2" in printed
    assert "769,98 zł" in printed
    clerk_client.post(reverse("forecast-cancel", args=[made.pk]))
    assert states(made, NEW_YEAR) == ["withdrawn"] * 2


def test_a_forecast_is_issued_paid_and_settled_in_the_browser(page, log_in, clerk, household, monkeypatch):
    point, today = with_a_paid_year(household), [NEW_YEAR]
    monkeypatch.setattr("django.utils.timezone.localdate", lambda *_: today[0])
    log_in(clerk)

    page.goto(reverse("forecast-list"))
    page.get_by_role("link", name="New schedule").click()
    page.locator("main").get_by_role("combobox").fill(point.contract.number)
    page.get_by_role("option").first.click()
    page.get_by_role("button", name="Continue").click()
    page.get_by_label("For how many months").fill("2")
    page.get_by_role("button", name="Calculate").click()
    assert "1 621,14" in plain_spaces(page.locator("#result").inner_text())
    page.get_by_role("button", name="Issue", exact=True).click()
    page.get_by_role("link", name="PDF with payment slips").wait_for()
    schedule_url = page.url

    today[0] = firm.TODAY
    page.goto(point.contract.get_absolute_url())
    page.get_by_role("link", name="Enter a payment").click()
    page.get_by_label("Amount").fill("851,16")
    page.get_by_role("button", name="Save").click()
    page.get_by_role("link", name="Confirmation as PDF").wait_for()
    invoice = firm.bill(point, "2026-02-28", 4150)  # (500 x 11 x 0.20 + 20) x 1.23 = 1377.60

    page.goto(schedule_url)
    rows = [plain_spaces(row) for row in page.locator("tbody tr").all_inner_texts()]
    assert "851,16 851,16 counted on the invoice" in rows[0]
    assert "769,98 0,00 lapsed with the invoice" in rows[1]
    page.get_by_role("link", name=invoice.number).first.click()
    page.wait_for_url(f"**{reverse('invoice-detail', args=[invoice.pk])}")
    assert "526,44" in page.locator("main").inner_text()
