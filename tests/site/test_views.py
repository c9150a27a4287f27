import io
from decimal import Decimal

import openpyxl
import pytest
from django.contrib.auth.models import Group, User
from django.db import connection
from django.test.utils import CaptureQueriesContext

pytestmark = pytest.mark.urls("tests.site.sample_pages")


def test_a_view_without_a_role_is_denied_to_everyone(administrator_client):
    assert administrator_client.get("/sample/undeclared/").status_code == 403


def test_reading_a_page_does_not_allow_posting_to_it(reader_client):
    assert reader_client.get("/sample/").status_code == 200
    assert reader_client.post("/sample/").status_code == 403


def test_pages_are_polish_until_the_user_chooses_english(reader_client):
    assert "Wyloguj" in reader_client.get("/", headers={"Accept-Language": "en"}).text
    reader_client.post("/language/", {"language": "en"})
    assert "Log out" in reader_client.get("/").text


def test_paging_by_a_tied_column_shows_each_row_once(reader_client):
    User.objects.bulk_create(User(username=f"u{n}", last_name="Nowak") for n in range(7))
    pages = [reader_client.get("/sample/", {"q": "u", "sort": "-last_name", "page": n}) for n in (1, 2, 3)]
    names = [row.record.username for page in pages for row in page.context["table"].page]
    assert names == ["u6", "u5", "u4", "u3", "u2", "u1", "u0"]
    assert pages[0].context["total"] == 7


def test_a_list_never_counts_the_whole_table(reader_client):
    User.objects.bulk_create(User(username=f"u{n}") for n in range(7))
    with CaptureQueriesContext(connection) as queries:
        reader_client.get("/sample/")
    assert all("LIMIT" in query["sql"] for query in queries if "COUNT" in query["sql"])


@pytest.mark.parametrize("query", ["page=x", "page=-1", "page=" + "9" * 30, "sort=", "sort=-", "sort=debt", "group=x"])
def test_a_mangled_address_still_lists(reader_client, query):
    assert "reader" in reader_client.get(f"/sample/?{query}").text


def test_exports_keep_text_as_text_and_numbers_exact(reader_client):
    User.objects.create(username="x", last_name="=1+1")
    line = reader_client.get("/sample/?q=x&export=csv").getvalue().decode("utf-8-sig").splitlines()[1].split(";")
    assert (line[1], line[4]) == ("'=1+1", "-1234,50")
    sheet = openpyxl.load_workbook(io.BytesIO(reader_client.get("/sample/?q=x&export=xlsx").getvalue())).active
    assert (sheet["B2"].value, sheet["B2"].data_type) == ("=1+1", "s")
    assert Decimal(str(sheet["E2"].value)) == Decimal("-1234.50")


def test_a_refusal_shows_at_its_field_and_undoes_the_work(clerk_client, clerk):
    response = clerk_client.post(f"/sample/{clerk.pk}/", {"last_name": "refused"})
    assert response.context["form"].errors == {"last_name": ["Not this name"]}
    assert User.objects.get().last_name == ""


def test_a_warning_needs_confirming(clerk_client, clerk):
    typed = {"last_name": "doubtful", "submission": "one"}
    assert "An odd name" in clerk_client.post(f"/sample/{clerk.pk}/", typed).text
    assert User.objects.get().last_name == ""
    clerk_client.post(f"/sample/{clerk.pk}/", typed | {"confirmed": "on"})
    assert User.objects.get().last_name == "doubtful"


def test_a_double_click_acts_once(clerk_client):
    responses = [clerk_client.post("/sample/add/", {"submission": "one"}) for _ in range(2)]
    assert [response.url for response in responses] == ["/sample/", "/sample/"]
    assert Group.objects.filter(name__startswith="sample").count() == 1


def test_the_second_of_two_editors_gets_a_conflict(clerk_client, reader):
    url = f"/sample/{reader.pk}/"
    version = clerk_client.get(url).context["version"]
    assert clerk_client.post(url, {"last_name": "First", "version": version}).status_code == 302
    assert clerk_client.post(url, {"last_name": "Second", "version": version}).context["conflict"]
    assert User.objects.get(pk=reader.pk).last_name == "First"


@pytest.mark.parametrize("attempt", [1, 2])
def test_a_committing_test_starts_from_the_migrated_database(transactional_db, attempt):
    assert Group.objects.count() == 3
    Group.objects.all().delete()


def test_a_record_is_picked_by_keyboard(page, log_in, clerk):
    log_in(clerk)
    page.goto(f"/sample/{clerk.pk}/")
    page.get_by_label("Grupa").fill("only")
    page.get_by_role("option", name="read-only").wait_for()
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Zapisz").click()
    page.wait_for_url("/sample/")
    assert clerk.groups.filter(name="read-only").exists()
