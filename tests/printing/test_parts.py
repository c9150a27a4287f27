from decimal import Decimal

import pytest

from gasbilling.compat.text_tables import Column, set_rows
from invoicing.printing.qr import payment_payload, payment_qr
from invoicing.printing.renderer import press
from invoicing.printing.words import amount_in_words


@pytest.mark.parametrize(
    ("amount", "expected"),
    [
        ("0", "zero złotych zero groszy"),
        ("1.01", "jeden złoty jeden grosz"),
        ("22.12", "dwadzieścia dwa złote dwanaście groszy"),
        ("112.24", "sto dwanaście złotych dwadzieścia cztery grosze"),
        ("101.21", "sto jeden złotych dwadzieścia jeden groszy"),
        ("3479.29", "trzy tysiące czterysta siedemdziesiąt dziewięć złotych dwadzieścia dziewięć groszy"),
        ("2015000", "dwa miliony piętnaście tysięcy złotych zero groszy"),
        ("-0.35", "minus zero złotych trzydzieści pięć groszy"),
    ],
)
def test_amounts_in_words(amount, expected):
    assert amount_in_words(Decimal(amount)) == expected


def test_the_payment_code_keeps_its_fields_whatever_the_names_hold():
    transfer = {"nip": "9994000011", "account": "95101000000000000000000001", "name": "Gaz|Żółć\nspółka z ograniczoną"}
    payload = payment_payload(**transfer, amount=Decimal("12.30"), title="FV|1" + "x" * 40)
    assert payload == f"9994000011|PL|95101000000000000000000001|001230|Gaz Żółć spółka z og|FV 1{'x' * 28}|||"
    assert payment_payload(**transfer, amount=Decimal("123456.78"), title="").split("|")[3] == "12345678"
    assert payment_qr(**transfer, amount=Decimal(0), title="FV") == ""


def test_long_text_wraps_in_its_column_and_loses_no_letter():
    text = set_rows([Column("", 6), Column("", 5, True)], [("Opłata za\nbardzo " + "w" * 20 + "\u202e", "12,30")])
    lines = [" ".join(line.split()) for line in text.split("\n")]
    assert lines[:2] == ["Opłata za 12,30", "bardzo"]
    assert "".join(lines[2:]) == "w" * 20


def test_figures_end_at_the_same_place_whatever_stands_before_them():
    rows = [("i", "1,00"), ("Dystrybucja – opłata stała", "1 234 567,89"), ("WWW żółć", "-0,35")]
    text = set_rows([Column("", 30), Column("", 10, True)], rows)
    with press() as own:
        page = own.lay_out(f'<div style="white-space: pre; font-size: 10px">{text}</div>').pages[0]
    widths = [box.width for box in page._page_box.descendants() if hasattr(box, "text")]
    assert widths == pytest.approx([400] * 3, abs=1)


def test_the_renderer_loads_nothing_but_its_own_fonts(tmp_path):
    (secret := tmp_path / "secret.css").write_text("body::after { content: 'secret' }")
    with press() as own:
        assert own.fetcher.fetch("font:SourceSansPro-Regular.ttf").read()
        for url in (secret.as_uri(), f"font:{secret}", "font:../LICENSE.txt", "data:text/css,a"):
            with pytest.raises(ValueError, match="may not load"):
                own.fetcher.fetch(url)
