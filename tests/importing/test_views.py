import io
from datetime import timedelta

import openpyxl
import pytest
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from customers.importing.importer import CustomerImporter
from customers.metering.importing.hours import HourlyImporter
from customers.metering.importing.readings import ReadingImporter
from customers.metering.models import Reading
from gasbilling.common.importing import services, tasks
from gasbilling.common.importing.models import SavedHeader, Upload
from gasbilling.common.tabular.columns import Matcher
from tariffs.calorific_import import CalorificImporter
from tests.importing import tables
from tests.importing.tables import PPG

GOOD = f"ppg;date;value\n{PPG};2026-01-31;1100"
MIXED = f"{GOOD}\n{PPG};2026-02-28;3.000\n=1+1;2026-02-28;<b>x</b>"
FOREIGN = f"Kod;Dzień pomiaru;LICZ;Inkasent\n{PPG};2026-01-31;1100;A"
READINGS = f"{ReadingImporter.__module__}.ReadingImporter"


@pytest.fixture
def post(clerk_client, point, django_capture_on_commit_callbacks):
    """Posts, runs what waits for the commit, and returns the page that follows."""

    def send(name, *args, **data):
        with django_capture_on_commit_callbacks(execute=True):
            response = clerk_client.post(reverse(f"import-readings{name}", args=args), data)
        return clerk_client.get(response.url, follow=True) if response.status_code == 302 else response

    return send


@pytest.fixture
def upload(post):
    def send(text, **data):
        page = post("", file=SimpleUploadedFile("odczyty.csv", text.encode()), **data)
        return Upload.objects.latest("pk"), page.text

    return send


def loaded():
    return list(Reading.objects.current().filter(kind="actual").values_list("value", flat=True))


@pytest.mark.parametrize("small", [10**6, 0], ids=["in the request", "by a worker"])
def test_a_preview_saves_nothing_and_a_double_click_loads_once(upload, post, clerk, monkeypatch, small):
    monkeypatch.setattr(services, "SMALL_FILE_BYTES", small)
    file, page = upload(GOOD)
    assert "ready to load" in page
    assert not loaded()
    assert "Rows saved: 1" in post("-load", file.pk, submission="a").text
    assert "had already been sent" in post("-load", file.pk, submission="a").text
    assert "cannot be done now" in post("-load", file.pk, submission="b").text
    assert Reading.objects.get(kind="actual").created_by == clerk
    assert not default_storage.exists(file.path)


def test_all_or_nothing_unless_only_the_good_rows_are_chosen(upload, post):
    file, page = upload(MIXED)
    assert "is ambiguous" in page
    assert "<b>x</b>" not in page
    assert "Nothing was loaded" in post("-load", file.pk).text
    assert not loaded()
    assert "Rejected rows" in post("-load", file.pk, only_good="1").text
    assert loaded() == [1100]


def test_a_load_judges_the_rows_again(upload, post):
    file, _page = upload(GOOD)
    tables.load_readings(GOOD.replace("1100", "1101"))
    assert "already has the reading 1101" in post("-load", file.pk).text
    assert loaded() == [1101]


def test_rejected_rows_come_with_reasons_and_load_once_mended(upload, clerk_client):
    file, _page = upload(MIXED)
    content = clerk_client.get(reverse("import-readings-rejected", args=[file.pk, "xlsx"])).getvalue()
    sheet = openpyxl.load_workbook(io.BytesIO(content)).active
    assert (sheet["A2"].value, sheet["C2"].value, sheet["C3"].data_type) == ("3", PPG, "s")
    assert "“3.000” is ambiguous" in sheet["B2"].value
    text = clerk_client.get(reverse("import-readings-rejected", args=[file.pk, "csv"])).getvalue().decode()
    assert ";'=1+1;" in text
    assert tables.load_readings("\n".join(text.splitlines()[:2]).replace(";3.000", ";3000")).saved
    assert loaded() == [3000]


def test_unknown_columns_are_mapped_remembered_and_forgotten(upload, post):
    file, page = upload(FOREIGN)
    assert "Match the columns" in page
    wrong = post("-columns", file.pk, column_0="ppg", column_1="ppg", column_2="value").text
    assert "chosen more than once" in wrong
    assert "Choose which column holds “Date”" in wrong
    assert (
        "ready to load" in post("-columns", file.pk, column_0="ppg", column_1="date", column_2="value", remember=1).text
    )
    assert "ready to load" in upload(FOREIGN)[1]
    post("-forget", SavedHeader.objects.get(header="LICZ").pk)
    assert "Match the columns" in upload(FOREIGN)[1]


def test_an_unreadable_file_says_why(upload):
    assert "not a table" in upload("%PDF-1.7")[1]


def test_an_overtaken_or_repeated_job_loads_nothing(upload, post, clerk, clerk_client):
    file, _page = upload(GOOD)
    # Its work waits for a commit that never comes, as if the worker had died.
    stalled = services.load(importer=ReadingImporter, upload=file, only_good=False, user=clerk)
    assert "takes a while" in clerk_client.get(file.get_absolute_url()).text
    assert clerk_client.get(file.get_absolute_url(), headers={"HX-Request": "true"}).status_code == 204
    restarted = services.restart(importer=ReadingImporter, upload=file, user=clerk)
    tasks.process_upload.call(READINGS, file.pk, stalled.job)
    assert not loaded()
    for _delivery in range(2):
        tasks.process_upload.call(READINGS, file.pk, restarted.job)
    assert Upload.objects.get().report["counts"]["new"] == 1
    assert loaded() == [1100]


def test_old_and_discarded_uploads_leave_no_personal_data(upload, post):
    old, _page = upload(MIXED)
    Upload.objects.update(changed_at=timezone.now() - timedelta(days=8))
    discarded, _page = upload(MIXED)
    post("-discard", discarded.pk)
    assert default_storage.listdir("uploads") == ([], [])
    assert PPG not in str(list(Upload.objects.filter(pk__in=[old.pk, discarded.pk]).values()))


@pytest.mark.parametrize("language", ["pl", "en"])
@pytest.mark.parametrize("importer", [CalorificImporter, CustomerImporter, ReadingImporter, HourlyImporter])
def test_a_template_has_every_column_under_a_header_that_we_read(clerk_client, settings, importer, language):
    clerk_client.cookies[settings.LANGUAGE_COOKIE_NAME] = language
    assert clerk_client.get(reverse(f"import-{importer.name}")).status_code == 200
    content = clerk_client.get(reverse(f"import-{importer.name}-template", args=["xlsx"])).getvalue()
    sheet = openpyxl.load_workbook(io.BytesIO(content)).active
    layout = Matcher(importer.columns, {}).layout([cell.value for cell in sheet[1]])
    assert layout.positions == {column.name: index for index, column in enumerate(importer.columns)}
    assert sheet.column_dimensions["A"].number_format == "@"


def test_a_reader_may_not_see_uploads(upload, reader_client):
    file, _page = upload(MIXED)
    for url in (file.get_absolute_url(), reverse("import-readings-rejected", args=[file.pk, "csv"])):
        assert reader_client.get(url).status_code == 403


def test_a_clerk_maps_previews_and_loads_in_the_browser(page, log_in, clerk, point):
    log_in(clerk)
    page.goto(reverse("import-readings"))
    page.set_input_files("[name=file]", {"name": "osd.csv", "mimeType": "text/csv", "buffer": FOREIGN.encode("cp1250")})
    page.get_by_role("button", name="Check the file").click()
    for header, column in [("Kod", "ppg"), ("Dzień pomiaru", "date"), ("LICZ", "value")]:
        page.get_by_label(header, exact=True).select_option(column)
    page.get_by_role("button", name="Check the file").click()
    page.get_by_role("button", name="Load the rows").click()
    page.get_by_text("Rows saved: 1").wait_for()
    assert loaded() == [1100]
