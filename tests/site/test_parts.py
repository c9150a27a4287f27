"""Fields, files and charts: the parts of screens that need no request."""

import io
from datetime import date
from decimal import Decimal

import openpyxl
import pytest
from django.core.exceptions import ValidationError
from django.forms import HiddenInput, Select, TextInput
from django.test.html import parse_html
from django.utils import timezone
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from customers.models import Customer, Supply
from gasbilling.common.db_bulk import insert_rows
from gasbilling.common.models import Submission
from gasbilling.common.ui import charts, downloads, fields, history, spreadsheets
from tariffs.models import Issuer
from tests import firm


@pytest.mark.parametrize(
    ("field", "typed", "value"),
    [
        (fields.DecimalField(decimal_places=3), "11,094", Decimal("11.094")),
        (fields.MoneyField(), "1\u00a0234,50", Decimal("1234.50")),
        (fields.IntegerField(), "12 345", 12345),
        (fields.DateField(), "31.01.2026", date(2026, 1, 31)),
        (fields.MonthField(), "styczeń 2026", date(2026, 1, 1)),
        (fields.NipField(), "PL 123-456-32-18", "1234563218"),
    ],
)
def test_a_field_takes_what_poles_type_and_what_it_showed(field, typed, value):
    assert field.clean(typed) == value
    assert field.clean(field.prepare_value(value)) == value


@pytest.mark.parametrize(
    ("field", "typed"),
    [
        (fields.IntegerField(), "3.000"),
        (fields.IntegerField(), "9" * 25),
        (fields.MoneyField(), "0,125"),
        (fields.MoneyField(min_value=0), "-1"),
        (fields.DecimalField(), "NaN"),
        (fields.DateField(), "30.02.2026"),
        (fields.NipField(), "123-456-32-19"),
    ],
)
def test_a_field_refuses(field, typed):
    with pytest.raises(ValidationError):
        field.clean(typed)


def test_a_model_form_picks_the_polish_fields(db):
    class Form(fields.ModelForm):
        class Meta:
            model = Issuer
            fields = ["nip", "bank_account", "large_household_invoice"]

    account = "PL61 1090 1014 0000 0712 1981 2874"
    form = Form({"nip": "PL123-456-32-18", "bank_account": account, "large_household_invoice": "1 234,5"})
    assert form.errors == {}
    assert list(form.cleaned_data.values()) == ["1234563218", "61109010140000071219812874", Decimal("1234.50")]


@pytest.mark.parametrize(
    ("name", "safe"),
    [("FV/2026/1.pdf", "FV-2026-1.pdf"), ('../a"\r\nb.csv', "a-b.csv"), ("Łódź.xml", "Łódź.xml"), ("//", "file")],
)
def test_file_names_are_safe(name, safe):
    assert downloads.safe_file_name(name) == safe


def test_only_a_pdf_opens_in_the_browser():
    assert downloads.download(b"", "a.pdf", inline=True)["Content-Disposition"].startswith("inline")
    assert downloads.download(b"", "a.html", inline=True)["Content-Disposition"].startswith("attachment")


def test_a_long_list_goes_on_to_a_second_sheet(monkeypatch):
    monkeypatch.setattr(spreadsheets, "SHEET_ROWS", 2)
    file = io.BytesIO()
    spreadsheets.write_xlsx(file, [spreadsheets.Sheet("a/b", ["n"], [[1], ["x\x07y"], ["#N/A"]])])
    sheets = [[(row[0].value, row[0].data_type) for row in sheet] for sheet in openpyxl.load_workbook(file)]
    assert sheets == [[("n", "s"), (1, "n"), ("xy", "s")], [("n", "s"), ("#N/A", "s")]]


def bars(svg):
    shapes = etree.fromstring(svg).xpath("//*[local-name()='rect'][*]")
    return [(Decimal(shape.get("y")), Decimal(shape.get("height"))) for shape in shapes]


def test_bars_are_to_scale_on_both_sides_of_zero():
    svg = charts.bar_chart(["<a>", "b", "c"], charts.Series("x", [300, None, Decimal(-100)]), title="t")
    (top, up), (zero, down) = bars(svg)
    assert (up, top + up) == (3 * down, zero)
    assert "<a>" not in svg


@given(st.lists(st.none() | st.decimals(-(10**9), 10**9, places=3), max_size=40))
def test_any_values_stay_inside_the_chart(values):
    labels, series = range(len(values)), charts.Series("x", values)
    svg = charts.bar_chart(labels, series, series, title="t", height=240)
    assert all(0 <= top <= top + height <= 240 for top, height in bars(svg))
    assert "style=" not in svg + charts.line_chart(labels, series, threshold=5, title="t")


def test_history_shows_what_changed_and_skips_empty_saves(db, clerk):
    customer = Customer.objects.create(number="1", kind="household", name="Stara")
    customer.save()
    customer.name, customer._history_user = "Nowa", clerk
    customer.save()
    changed, created = history.revisions(customer)
    assert (changed.who, [(change.old, change.new) for change in changed.changes]) == (clerk, [("Stara", "Nowa")])
    assert created.created


def test_a_long_select_is_the_same_html_as_a_plain_one():
    choices, attrs = [("PL", "Polska"), ("CI", "<Côte d'Ivoire>")], {"id": "country", "required": True}
    plain, long = (widget({"class": "x"}, choices).render("c", "CI", attrs) for widget in (Select, fields.LongSelect))
    assert parse_html(long) == parse_html(plain)


@pytest.mark.parametrize("value", [None, "", '"><b>', 0])
@pytest.mark.parametrize(("plain", "quick"), [(TextInput, fields.CellInput), (HiddenInput, fields.HiddenCell)])
def test_a_grids_cell_is_the_same_html_as_a_plain_input(plain, quick, value):
    attrs = {"id": "a", "autofocus": True, "required": False}
    assert parse_html(quick().render("c", value, attrs)) == parse_html(plain().render("c", value, attrs))


@pytest.mark.parametrize("count", [0, 1, 333, 700])
def test_bulk_rows_all_arrive_in_order(db, count):
    rows = [(f"t{n}", "" if n % 2 else "/a?b='%s'", timezone.now()) for n in range(count)]
    insert_rows(Submission, ("token", "result_url", "created_at"), iter(rows))
    assert list(Submission.objects.order_by("pk").values_list("token", "result_url", "created_at")) == rows


def test_a_list_of_ids_finds_what_any_other_list_does(db):
    a, b = (firm.supply(firm.issuer(code)) for code in "ab")
    for given_ids in ([a.pk], {a.pk: b.pk}, [str(a.pk)], [a.pk, None], [a.pk, 10**30], iter([a.pk])):
        assert list(Supply.objects.filter(pk__in=given_ids)) == [a]
    assert list(Supply.objects.filter(contract__in=[a.contract, b.contract_id]).order_by("pk")) == [a, b]
    assert list(Supply.objects.exclude(operator__in=[a.contract.seller_id]).exclude(contract__in={a.contract_id})) == [
        b
    ]
    assert not Supply.objects.filter(contract__in=[])
    with pytest.raises(ValueError, match="expected a number"):
        Supply.objects.filter(pk__in=["1) OR (1"])
