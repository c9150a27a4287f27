from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone
from lxml import html

from gasbilling.common.periods import add_months, month_start
from tariffs import published
from tariffs.content import TariffContent
from tariffs.models import CalorificValue, Issuer, Offer, Tariff, VatRate
from tests.tariffs.samples import FILE, load, load_published, mark_billed
from tests.tariffs.texts import HEADER, RETAIL, ROWS

pytestmark = pytest.mark.usefixtures("english")


@pytest.fixture
def admin(administrator_client):
    return administrator_client


def url(name, *args):
    return reverse(f"tariffs:{name}", args=args)


def filled(client, address):
    """What a browser would send from the page's form."""
    page = html.fromstring(client.get(address).text)
    return {name: value for name, value in page.get_element_by_id("page-form").form_values() if "__" not in name}


def submit(client, address, **changes):
    return client.post(address, filled(client, address) | changes, follow=True)


def test_a_seller_is_entered_as_poles_type_it(admin):
    typed = {"name": "Gaz", "code": "gaz", "street": "Polna 1", "postcode": "00001", "city": "Łódź"}
    assert "is not a valid NIP" in submit(admin, url("issuer_create"), **typed, nip="123").text
    response = submit(admin, url("issuer_create"), **typed, nip="PL 999-400-00-63")
    assert Issuer.objects.values_list("nip", "postcode").get() == ("9994000063", "00-001")
    assert "Record created" in response.text
    assert (
        "already belongs to Gaz"
        in submit(admin, url("issuer_create"), **typed | {"code": "GAZ"}, nip="9994000063").text
    )


def test_changing_the_nip_of_a_firm_that_has_billed_needs_confirmation(admin, tariff):
    address = url("issuer_edit", mark_billed(tariff).issuer_id)
    assert "keep the old NIP" in submit(admin, address, nip="9994000057").text
    submit(admin, address, nip="9994000057", confirmed="on")
    assert Issuer.objects.get().nip == "9994000057"


@pytest.mark.parametrize("name", published.names())
def test_saving_the_editor_untouched_changes_nothing(admin, name):
    tariff = load_published(name)
    before = TariffContent.of(tariff)
    assert "Saved." in submit(admin, url("edit", tariff.pk)).text
    assert TariffContent.of(Tariff.objects.get()) == before
    assert all(group.history.count() == 1 for group in tariff.groups.all())


def test_a_new_tariff_is_typed_with_decimal_commas(admin, tariff):
    rows = {"groups-0-code": "W-1", "groups-0-price_exempt": "11,094", "groups-0-subscription": "1 234,50"}
    submit(admin, url("create"), name="Nowa", valid_from="31.01.2027", **rows)
    draft = Tariff.objects.get(status="draft")
    assert draft.valid_from == date(2027, 1, 31)
    assert draft.groups.values_list("price_exempt", "subscription").get() == (Decimal("11.094"), Decimal("1234.5"))


def test_a_bad_cell_is_marked_and_the_rest_is_kept(admin, tariff):
    page = submit(admin, url("edit", tariff.pk), name="Inna", **{"groups-0-price_exempt": "2O,4"}).text
    assert "“2O,4” is not a number." in page
    assert 'value="Inna"' in page
    assert Tariff.objects.get().name == tariff.name


def test_the_second_of_two_editors_gets_a_conflict_and_the_history_names_the_first(admin, tariff):
    address = url("edit", tariff.pk)
    second = filled(admin, address)
    page = submit(admin, address, **{"groups-0-subscription": "7"}).text
    assert "W-3.6: Subscription: <del>6,4</del> → 7" in page
    assert "Someone else changed" in admin.post(address, second | {"groups-0-subscription": "8"}).text


def test_a_draft_changed_after_its_review_is_not_activated(admin):
    draft = load(activate=False)
    reviewed = filled(admin, url("activate", draft.pk))
    draft.groups.update(subscription=9)
    assert "Someone else changed" in admin.post(url("activate", draft.pk), reviewed).text
    assert Tariff.objects.get().status == "draft"


def test_a_billed_tariff_is_replaced_by_a_corrected_copy(admin, tariff):
    assert "cannot be changed" in admin.get(url("edit", mark_billed(tariff).pk), follow=True).text
    submit(admin, url("correct", tariff.pk))
    copy = Tariff.objects.get(status="draft")
    page = submit(admin, url("activate", copy.pk), confirmed="on").text
    assert f'<a href="{reverse("invoicing:rebill_list")}">See which invoices need a correction.</a>' in page
    assert Tariff.objects.get(pk=tariff.pk).status == "withdrawn"


def test_a_file_goes_in_and_out(admin):
    bad = SimpleUploadedFile("t.toml", FILE.replace("subscription", "subscripton").encode())
    assert "Did you mean subscription?" in submit(admin, url("import"), file=bad).text
    submit(admin, url("import"), file=SimpleUploadedFile("t.toml", FILE.encode("cp1250")))
    exported = b"".join(admin.get(url("export", Tariff.objects.get(status="draft").pk)).streaming_content)
    assert "already on record" in submit(admin, url("import"), file=SimpleUploadedFile("t.toml", exported)).text


def test_a_shipped_tariff_can_be_loaded_for_ones_own_firm(admin, tariff):
    submit(admin, url("published"), name="ignitis-1", issuer=tariff.issuer_id)
    assert Issuer.objects.get().tariffs.get(status="draft").name == "Taryfa nr 1"


def test_the_decision_is_kept_even_with_a_billed_tariff(admin, reader_client, tariff):
    address = url("attach_decision", mark_billed(tariff).pk)
    assert "not a PDF" in submit(admin, address, file=SimpleUploadedFile("d.pdf", b"<html>")).text
    submit(admin, address, file=SimpleUploadedFile("d.pdf", b"%PDF-1.7 decision"))
    assert b"".join(reader_client.get(url("decision", tariff.pk)).streaming_content) == b"%PDF-1.7 decision"


def test_pasted_text_becomes_a_draft_only_when_confirmed(admin):
    load(FILE.replace("Śląska Spółka Gazowa", "GAZ NADRZECZNY Spółka z o.o."))
    page = submit(admin, url("read"), text=RETAIL.replace("z siedzibą", "<b>x</b> <script>")).text
    assert "W-1.1 23,965 26,945 24,355 3,35" in page
    assert "&lt;script&gt;" in page
    assert Tariff.objects.count() == 1
    submit(admin, url("confirm_reading"))
    draft = Tariff.objects.get(status="draft")
    assert (draft.valid_from, draft.groups.count(), draft.amounts.count()) == (date(2025, 1, 1), 6, 3)
    assert draft.groups.get(code="W-0").prepaid


def test_a_pdf_that_was_read_stays_with_the_draft(admin, tariff):
    from weasyprint import HTML

    pdf = HTML(string="".join(f"<p>{' '.join(row)}</p>" for row in [HEADER, *ROWS])).write_pdf()
    assert "first day in force was not found" in submit(admin, url("read"), file=SimpleUploadedFile("t.pdf", pdf)).text
    submit(admin, url("confirm_reading"), name="Z pliku", issuer=tariff.issuer_id)
    assert Tariff.objects.get(status="draft").decision_file.size == len(pdf)


def test_an_offer_above_the_tariff_is_refused_at_its_field(admin, tariff):
    address, typed = url("offer_create", tariff.issuer_id), {"name": "Zima", "group": "W-3.6", "valid_from": "1.1.2027"}
    assert "allows 6,40 at most" in submit(admin, address, **typed, subscription="6,41").text
    assert "Zima" in submit(admin, address, **typed, subscription="3,20").text
    submit(admin, url("offer_delete", Offer.objects.get().pk))
    assert not Offer.objects.exists()


def test_a_vat_rate_is_added_and_corrected(admin):
    assert "01.01.2040" in submit(admin, url("vat_create"), valid_from="01.01.2040", percent="5").text
    submit(admin, url("vat_edit", VatRate.objects.first().pk), percent="8")
    assert VatRate.objects.values_list("valid_from", "percent").first() == (date(2040, 1, 1), 8)


def test_the_grid_leads_to_a_missing_value_and_saves_only_changes(clerk_client):
    address = url("calorific_grid") + "?area=A1&month=2025-03"
    assert "Natural gas has" in submit(clerk_client, address, **{"areas-0-2025-03": "112,01"}).text
    assert "1 value was saved" in submit(clerk_client, address, **{"areas-0-2025-03": "11,201"}).text
    assert "1 value was saved" in submit(clerk_client, address, **{"areas-0-2025-02": "11,190"}).text
    assert "cannot be emptied" in submit(clerk_client, address, **{"areas-0-2025-02": ""}).text
    march = CalorificValue.objects.get(area="A1", month=date(2025, 3, 1))
    submit(clerk_client, url("calorific_edit", march.pk), value="11,25", confirmed="on")
    assert "<del>11,201</del> → 11,25" in clerk_client.get(url("calorific_edit", march.pk)).text


def test_the_dashboard_counts_tariffs_about_to_expire(reader_client):
    end = add_months(month_start(timezone.localdate()), 1)
    load(FILE.replace("valid_from = 2026-01-01", f"valid_from = 2020-01-01\nvalid_to = {end}"))
    tile = html.fromstring(reader_client.get(url("expiring_tile")).text)
    assert tile.find_class("tile-count")[0].text == "1"
    assert "Taryfa żółta nr 1" in reader_client.get(tile.get("href")).text
