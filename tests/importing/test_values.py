import contextlib
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from customers.metering.importing import timestamps
from gasbilling.common import formatting
from gasbilling.common.decoding import NotText, decode_text
from gasbilling.common.values import BadValue, parse_bool, parse_date, parse_decimal, parse_month, parse_whole

pytestmark = pytest.mark.usefixtures("english")
PARSERS = [parse_decimal, parse_whole, parse_date, parse_month, parse_bool, timestamps.parse_stamp]


@pytest.mark.parametrize(
    ("parse", "text", "expected"),
    [
        (parse_decimal, "11.201", Decimal("11.201")),
        (parse_decimal, "11,094", Decimal("11.094")),
        (parse_decimal, "1\u00a0234,5", Decimal("1234.5")),
        (parse_decimal, "1.234,5", Decimal("1234.5")),
        (parse_decimal, "1,234.5", Decimal("1234.5")),
        (parse_decimal, "\u22120,5", Decimal("-0.5")),
        (parse_whole, "3 000", 3000),
        (parse_whole, "3000,000", 3000),
        (parse_whole, "3.000.000", 3_000_000),
        (parse_whole, "00120", 120),
        (parse_date, "1.2.2026 r.", date(2026, 2, 1)),
        (parse_date, "31 Października 2026", date(2026, 10, 31)),
        (parse_date, "2026-01-31 00:00:00", date(2026, 1, 31)),
        (parse_month, "XII 2026", date(2026, 12, 1)),
        (parse_month, "2026-01-31", date(2026, 1, 1)),
        (parse_bool, " TAK ", True),
        (parse_bool, "FAŁSZ", False),
    ],
)
def test_reads(parse, text, expected):
    assert parse(text) == expected


@pytest.mark.parametrize(
    ("parse", "text", "cause"),
    [
        (parse_whole, "3.000", "ambiguous"),
        (parse_whole, "3,000", "ambiguous"),
        (parse_whole, "12,5", "not a whole number"),
        (parse_whole, "12 34", "not a number"),
        (parse_decimal, "NaN", "not a number"),
        (parse_decimal, "1.2.3", "not a number"),
        (parse_decimal, "1,2E+5", "shortened by a spreadsheet"),
        (parse_decimal, "9" * 40, "too many digits"),
        (parse_date, "01.02.26", "four digits"),
        (parse_date, "30.02.2026", "not in the calendar"),
        (parse_date, "0026-01-31", "impossible year"),
        (parse_month, "sty-26", "four digits"),
        (parse_bool, "może", "neither"),
    ],
)
def test_refuses(parse, text, cause):
    with pytest.raises(BadValue, match=cause):
        parse(text)


@given(st.text() | st.text("0123456789 ,.-+/:eETZr\u00a0²", max_size=25))
def test_any_text_gives_a_value_or_a_message(text):
    for parse in PARSERS:
        try:
            assert parse(text) is not None
        except BadValue as bad:
            assert str(bad).startswith("“")


@given(st.decimals(-(10**12), 10**12, places=4), st.dates(date(1900, 1, 1), date(2199, 12, 31)))
def test_what_we_print_reads_back(number, day):
    assert parse_decimal(formatting.number(number)) == number
    assert parse_date(formatting.day(day)) == parse_date(day.isoformat()) == day
    assert parse_month(formatting.month(day)) == day.replace(day=1)


@given(
    st.lists(st.sampled_from(["Śląska", "SPÓŁKA", "Łódź", "źródło", "Gęś", "Dąb", "ŹLE", "Müller"]), min_size=1),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1250", "iso-8859-2"]),
)
def test_polish_text_survives_every_encoding(words, encoding):
    text = "name;" + " ".join(words)
    assert decode_text(text.encode(encoding)) == text


@given(st.sampled_from([b"", b"\xff\xfe", b"\xef\xbb\xbf"]), st.binary())
def test_any_bytes_give_text_or_a_message(mark, data):
    with contextlib.suppress(NotText):
        assert "\x00" not in decode_text(mark + data)


def test_a_file_in_two_encodings_is_refused_at_its_line():
    with pytest.raises(NotText, match="Line 2"):
        decode_text("Łódź\n".encode() + "Łódź\n".encode("cp1250"))
