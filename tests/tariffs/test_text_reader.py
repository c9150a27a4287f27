import tomllib
from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pypdf import PdfWriter
from weasyprint import HTML

from gasbilling.common.errors import Refusal
from tariffs.text_reader import pdf, read_pdf, read_text, reader
from tests.tariffs.texts import HEADER, NETWORK, RETAIL, ROWS, laid_out

pytestmark = pytest.mark.usefixtures("english")

SMALL = {
    "W-0": {"price_exempt": "21.400", "price_heating": "21.790"},
    "W-1": {"price_exempt": "20.950", "price_heating": "21.340", "subscription": "4.10"},
    "W-2": {"price_exempt": "20.900", "price_heating": "21.290", "subscription": "12"},
}


def groups(reading):
    return {name: {key: str(found.value) for key, found in values.items()} for name, values in reading.groups.items()}


@pytest.mark.parametrize(
    "text",
    [
        laid_out("\t"),
        laid_out(" "),
        laid_out("     "),
        laid_out(" | ", edge="|"),
        laid_out("\n"),
        laid_out("\n\n", line_end="\n\n") + "\n\n17\n",
        laid_out(" ", line_end=" "),
        laid_out(" ", line_end="\r\n").replace("-", "–").replace(" ", "\u00a0"),
        laid_out(" ", line_end=" ") + " Do cen dolicza się VAT.",
        laid_out(" ").replace("W-1 ", "W-1 netto ").replace("\nW-2", "\nbrutto 25,769 26,248 5,04\nW-2"),
        laid_out(" ").replace("do celów opałowych", "z podatkiem akcyzowym"),
        laid_out(" ", header=HEADER[:3], rows=[row[:3] for row in ROWS]) + f"\nGrupa {HEADER[3]}\nW-1 4,10\nW-2 12",
        laid_out(" ").replace("20,950 21,340 ", "20,950\n\n21,340\n"),
        laid_out(" ").replace(",", "."),
        laid_out(" ").replace("W-1 20,950", "W - 1 20, 950").replace("4,10", "4,10*"),
        laid_out(" ").replace("W-0", "w-O").replace("gr/", "ar/").replace("zł", "zt").replace("opał", "opat"),
        laid_out(" ").replace("20,950", "20,950 (25,769)"),
        laid_out(" ").replace("\nW-2", "\n12\nTaryfa\n" + " ".join(HEADER) + "\nW-2"),
        laid_out("\t", header=["Lp.", *HEADER], rows=[[f"{n}.", *row] for n, row in enumerate(ROWS, 1)]),
        laid_out("\t", header=[HEADER[i] for i in (0, 3, 2, 1)], rows=[[r[i] for i in (0, 3, 2, 1)] for r in ROWS]),
        "\n".join(" ".join(cell or "–" for cell in column) for column in zip(HEADER, *ROWS, strict=True)),
        "\n".join("\t".join(column) for column in zip(HEADER, *ROWS, strict=True)),
    ],
)
def test_every_layout_of_one_table_reads_the_same(text):
    assert groups(read_text(text)) == SMALL


def test_names_without_a_dash_are_not_taken_for_figures():
    assert groups(read_text(laid_out(" ").replace("W-", "W"))) == {k.replace("-", ""): v for k, v in SMALL.items()}


def test_a_retail_tariff_with_three_price_columns():
    reading = read_text(RETAIL)
    found = groups(reading)
    assert list(found) == ["W-0", "W-1.1", "W-3.6", "W-3.12T", "W-5", "Z-1.2"]
    assert found["W-3.12T"] == {
        "price_exempt": "23.965",
        "price_engine": "26.945",
        "price_heating": "24.355",
        "subscription": "9.86",
        "capacity_max": "110",
        "annual_m3_above": "1200",
        "annual_m3_max": "8000",
    }
    assert (found["W-5"]["capacity_above"], found["W-5"]["capacity_max"]) == ("110", "710")
    assert found["W-5"]["subscription"] == "1121.00"
    assert found["W-0"]["prepaid"] == "True"
    assert reading.groups["W-1.1"]["subscription"].line.text == "W-1.1 23,965 26,945 24,355 3,35"
    assert {key: found.value for key, found in reading.settings.items()} == {
        "name": "Taryfa nr 4",
        "price_unit": "gr/kWh",
        "decision": "DRG.DRG-2.4212.91.2024.XY",
        "decision_date": date(2024, 12, 12),
        "published_on": date(2024, 12, 13),
        "valid_from": date(2025, 1, 1),
        "valid_to": date(2025, 12, 31),
    }
    assert [(item.kind, item.amount, item.clause) for item in reading.bonifikaty + reading.fees] == [
        ("information_refused", Decimal("143.11"), "6.2 a)"),
        ("late_answer", Decimal("28.62"), "6.2 b)"),
        ("resumption", Decimal("1120.50"), "6.5"),
    ]
    assert reading.issuer_name.value == "Gaz Nadrzeczny sp. z o.o."
    assert [each[-4:] for each in reading.unread] == ["W-9."]


def test_an_operators_tariff_with_blank_cells_and_bounds_in_kwh():
    reading = read_text(NETWORK)
    assert groups(reading) == {
        "W-1.1_PO": {"distribution_monthly": "5.12", "distribution_variable": "6.204", "capacity_max": "110"},
        "W-5.1_PO": {
            "distribution_capacity": "0.644",
            "distribution_variable": "2.518",
            "capacity_above": "110",
            "capacity_max": "710",
        },
    }
    assert "The annual bounds are printed in kWh. Enter them in m³." in reading.unread


def test_of_net_and_gross_columns_only_the_net_are_read():
    text = "Grupa Cena gazu [zł/MWh] Abonament [zł/m-c]\nnetto brutto netto brutto\nG-1 239,65 294,77 10,00 12,30"
    assert groups(read_text(text)) == {"G-1": {"price_exempt": "23.965", "subscription": "10.00"}}


def test_a_list_of_prices_for_one_group():
    text = "Ceny dla grupy taryfowej W-4:\n- cena gazu: 19,870 gr/kWh,\n- opłata abonamentowa: 15,85 zł/miesiąc."
    assert groups(read_text(text)) == {"W-4": {"price_exempt": "19.870", "subscription": "15.85"}}


def test_interleaved_labels_are_told_apart_by_excise_and_marked():
    text = "Grupa   do celów opałowych\nCena bez akcyzy\n[gr/kWh] [gr/kWh]\nW-1 20,950 21,340"
    prices = read_text(text).groups["W-1"]
    assert prices["price_exempt"].value == Decimal("20.950")
    assert prices["price_exempt"].remark


@pytest.mark.parametrize("damaged", ["2O,9S0", "20950"])
def test_a_damaged_figure_is_left_empty_and_named(damaged):
    reading = read_text(laid_out(" ").replace("20,950", damaged))
    assert groups(reading)["W-1"] == {"price_heating": "21.340", "subscription": "4.10"}
    assert f"Line 3, group W-1: “{damaged}” is not a legible price." in reading.unread


def test_a_row_that_fits_in_two_ways_is_not_read():
    reading = read_text("Grupa Cena [gr/kWh] Abonament [zł/m-c]\nW-1 13,50 15,00\nW-2 14,00")
    assert groups(reading)["W-2"] == {}
    assert any(problem.startswith("Line 3 was not read") for problem in reading.unread)


def test_two_tables_that_disagree_leave_the_value_empty():
    reading = read_text(laid_out(" ") + "\n\n" + laid_out(" ").replace("4,10", "4,50"))
    assert "subscription" not in reading.groups["W-1"]
    assert "Group W-1 has 4,1 in line 3 and 4,5 in line 8. Choose one." in reading.unread


def test_a_row_whose_group_is_not_recognised_is_reported():
    reading = read_text(laid_out(" ") + "\nGaz Plus 20,000 20,390 9,00")
    assert groups(reading) == SMALL
    assert reading.unread[0].endswith("Gaz Plus 20,000 20,390 9,00")


def test_a_table_copied_column_by_column_is_not_misread():
    assert read_text("Grupa Cena [gr/kWh] Abonament [zł/m-c]\nW1\nW2\n10,11\n10,22").groups == {}


def test_bounds_in_words_and_bonifikaty_that_begin_with_their_amount():
    reading = read_text(
        "- grupa W-2 – moc umowna do 110 kWh/h, zużycie roczne powyżej 300 do 1 200 m3.\n\n"
        "1) 25,38 zł za każdy dzień zwłoki – za przedłużenie terminu rozpatrzenia reklamacji.\n\n" + laid_out(" ")
    )
    bounds = {"capacity_max": "110", "annual_m3_above": "300", "annual_m3_max": "1200"}
    assert groups(reading)["W-2"] == SMALL["W-2"] | bounds
    assert [(item.kind, item.amount) for item in reading.bonifikaty] == [("late_answer", Decimal("25.38"))]


def test_columns_without_labels_are_not_guessed():
    reading = read_text("Grupa [gr/kWh] [gr/kWh] [zł/m-c]\nW-1 20,950 21,340 4,10")
    assert groups(reading) == {"W-1": {}}


@pytest.mark.parametrize(
    ("name", "bonifikaty", "fees"),
    [
        ("daszyna-6", ["103.35", "20.67"], []),
        ("energia-polska-2017", ["80.94", "16.19"], []),
        ("gazpartner-2", ["8.81", "17.63", "88.13", "8.81"], ["300", "300", "78"]),
        ("ignitis-1", ["113.25", "22.65"], []),
    ],
)
def test_the_published_texts_give_the_published_figures(shared, name, bonifikaty, fees):
    expected = tomllib.loads((shared / "tariffs" / f"{name}.toml").read_text(), parse_float=Decimal)
    reading = read_text((shared / "tariff-texts" / f"{name}.txt").read_text())
    read = {code: {key: found.value for key, found in values.items()} for code, values in reading.groups.items()}
    assert read == expected["groups"]
    for key in ("price_unit", "decision", "decision_date", "reference_calorific", "overrun_multiplier"):
        assert (reading.settings[key].value if key in reading.settings else None) == expected.get(key)
    assert [item.amount for item in reading.bonifikaty] == list(map(Decimal, bonifikaty))
    assert [item.amount for item in reading.fees] == list(map(Decimal, fees))


WORDS = sorted({*RETAIL.split(), *NETWORK.split(), "\n", "\t", "|", "*", "<", "netto", "brutto", "²", "٣,٣٣", "9" * 40})


@settings(max_examples=100)
@given(
    st.sampled_from([RETAIL, NETWORK, laid_out("\n"), laid_out("\t")]),
    st.lists(st.tuples(st.integers(0, 2000), st.integers(0, 30), st.sampled_from(WORDS) | st.text(max_size=5))),
)
def test_a_damaged_text_gives_a_result_whose_values_have_source_lines(text, edits):
    for start, length, word in edits:
        start %= len(text) + 1
        text = f"{text[:start]} {word} {text[start + length :]}"
    reading = read_text(text)
    for values in [reading.settings, *reading.groups.values()]:
        assert all(1 <= found.line.number <= len(text.splitlines()) for found in values.values())
    assert reading.groups or reading.unread


def test_a_pdf_is_read_from_its_text_layer():
    from weasyprint import HTML

    rows = "".join(f"<tr>{''.join(f'<td>{cell}</td>' for cell in row)}</tr>" for row in [HEADER, *ROWS])
    content = HTML(string=f'<table style="width: 12cm; border-spacing: 12px">{rows}</table>').write_pdf()
    assert groups(read_pdf(content)) == SMALL


def blank_pdf(pages):
    writer, content = PdfWriter(), BytesIO()
    for _ in range(pages):
        writer.add_blank_page(100, 100)
    writer.write(content)
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (blank_pdf(1), "without a text layer"),
        (blank_pdf(pdf.MAX_PAGES + 1), "more than 200 pages"),
        (blank_pdf(1)[:200], "may be damaged"),
    ],
    ids=["scan", "long", "cut off"],
)
def test_a_pdf_that_cannot_be_read_is_refused_with_the_cause(content, message):
    with pytest.raises(Refusal, match=message):
        read_pdf(content)


def test_an_overlong_text_is_refused():
    with pytest.raises(Refusal, match="longer than"):
        read_text("a" * (reader.MAX_CHARACTERS + 1))


def rates(text):
    return {(code, key): str(found.value) for code, own in read_text(text).groups.items() for key, found in own.items()}


@pytest.mark.parametrize("pair", ["24,600 (20,000)", "20,000 (24,600)"])
def test_the_vat_ratio_says_which_bracketed_figure_is_net(pair):
    text = f"Ceny netto i brutto\nGrupa | Cena gazu [gr/kWh] | Abonament [zł/m-c]\nW-1 | {pair} | 12,30 (10,00)"
    assert rates(text) == {("W-1", "price_exempt"): "20.000", ("W-1", "subscription"): "10.00"}


def test_a_two_row_header_is_checked_against_the_figures():
    head = "Grupa\tCena gazu [gr/kWh]\t\tAbonament [zł/m-c]\t\n\tz VAT\tbez VAT\tz VAT\tbez VAT\n"
    text = head + "W-1\t24,600\t20,000\t12,30\t10,00\nW-2\t20,000\t24,600\t10,00\t12,30"
    assert rates(text) == {("W-1", "price_exempt"): "20.000", ("W-1", "subscription"): "10.00"}
    assert any("Line 4" in each for each in read_text(text).unread)


def test_an_amendment_has_its_own_dates():
    reading = read_text(
        "Zmiana nr 2 Taryfy nr 3, zatwierdzonej decyzją Prezesa URE z dnia 2 grudnia 2024 r., obowiązującej od dnia"
        " 1 stycznia 2025 r.\nZmiana wchodzi w życie z dniem 1 maja 2025 r."
    )
    assert str(reading.settings["valid_from"].value) == "2025-05-01" and "decision_date" not in reading.settings


def test_a_ruled_pdf_table_with_a_merged_price():
    cells = "<tr><td>Grupa<td>Cena gazu [gr/kWh]<td>Abonament [zł/m-c]"
    cells += "<tr><td>W-1<td rowspan=2>20,100<td>3,00<tr><td>W-2<td>5,00"
    style = "<style>table {border-collapse: collapse} td {border: 1px solid; padding: 4px}</style>"
    groups = read_pdf(HTML(string=f"{style}<table>{cells}</table>").write_pdf()).groups
    assert [[str(each.value) for each in own.values()] for own in groups.values()] == [
        ["20.100", "3.00"],
        ["20.100", "5.00"],
    ]
