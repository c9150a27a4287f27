from decimal import Decimal
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from hypothesis import given, settings
from hypothesis import strategies as st

from gasbilling.common.errors import Refusal
from tariffs import published
from tariffs.content import RATES, TariffContent
from tariffs.files.export import export_tariff
from tariffs.files.parsing import MAX_BYTES, parse_tariff_file
from tariffs.models import Issuer, Tariff
from tests.tariffs.samples import FILE, load, load_published

pytestmark = pytest.mark.usefixtures("english")


def import_tariff(*arguments):
    out, err = StringIO(), StringIO()
    call_command("import_tariff", *map(str, arguments), stdout=out, stderr=err)
    return out.getvalue(), err.getvalue()


@pytest.fixture
def write(tmp_path):
    def write_file(name, text=FILE):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write_file


@pytest.mark.parametrize(
    "data",
    [
        FILE.encode("utf-8-sig"),
        FILE.encode("cp1250"),
        FILE.encode("iso-8859-2"),
        FILE.encode("utf-16"),
        FILE.replace("\n", "\r").replace(" =", "\u00a0=").encode(),
        FILE.replace("20.426", '"20,426"').replace("6.40", '" 6,4 "').encode(),
        FILE.replace("2026-01-01", '"01.01.2026"').replace("9994000063", "PL 999-400-00-63").encode(),
        FILE.replace("gr/kWh", "GR / kwh").encode(),
    ],
    ids=["bom", "cp1250", "latin2", "utf16", "cr", "commas", "date and nip", "unit"],
)
def test_a_file_as_offices_save_it_reads_like_the_clean_one(data):
    assert parse_tariff_file(data) == parse_tariff_file(FILE.encode())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("price_heating", "price_heting", 'Unknown key groups."W-3.6".price_heting. Did you mean price_heating?'),
        ("subscription", "abonament", "Did you mean subscription?"),
        ("[issuer]", "[isuer]", "Did you mean issuer?"),
        ('city = "Katowice"', "valid_to = 2026-12-31", "Its place is: the top of the file"),
        ('"W-3.6"', "W-3.6", "Put the name of a group in quotes"),
        ("20.426", "20,426", "Line 14 is not valid TOML: price_exempt = 20,426  Write a number with a point"),
        ("20.426", "-1.0", "price_exempt (price without excise): Ensure this value is greater than or equal to 0."),
        ("20.426", "nan", "price_exempt: “NaN” is not a number."),
        ("20.426", "20.4260001", "at most 6 decimal places"),
        ("subscription = 6.40", 'annual_m3_max = "8.000"', "is ambiguous"),
        ("subscription = 6.40", "capacity_above = 110\ncapacity_max = 110", "is not below the upper bound"),
        ("subscription = 6.40", "subscription = 1\nprepaid = true", "a prepaid group has no abonament"),
        ("subscription = 6.40", "monthly_profile = [1, 2]", "twelve whole weights"),
        ("gr/kWh", "zł/kWh", "Use one of: gr/kWh, zł/m3."),
        ('price_unit = "gr/kWh"', "", "The key price_unit is missing."),
        ("9994000063", "9994000064", "issuer.nip: 9994000064 is not a valid NIP"),
        ("valid_from = 2026-01-01", "valid_from = 2026-01-01\nvalid_to = 2025-01-01", "is before the first"),
        ("6.40", '6.40\n[[fees]]\nkind = "late_answer"\nname = "x"\namount = 1', "fees[1].kind: Use one of"),
    ],
)
def test_a_fault_is_named_with_its_key_and_cause(old, new, message):
    with pytest.raises(Refusal) as refusal:
        parse_tariff_file(FILE.replace(old, new).encode())
    assert message in str(refusal.value)


def test_an_oversized_file_is_refused():
    with pytest.raises(Refusal, match="1 MB"):
        parse_tariff_file(b"#" * (MAX_BYTES + 1))


LINES = published.file("gazpartner-2")[1].decode().splitlines()
VALUES = [
    "[]",
    "{}",
    "[[1]]",
    "true",
    "inf",
    "1e999999",
    "9" * 30,
    '""',
    "12:00:00",
    "2026-01-01T10:00:00",
    "0001-01-01",
]


@settings(max_examples=150)
@given(st.lists(st.tuples(st.integers(0, len(LINES) - 1), st.sampled_from(VALUES) | st.text(max_size=8)), max_size=2))
def test_a_damaged_file_gives_a_valid_tariff_or_a_refusal(edits):
    lines = list(LINES)
    for index, value in edits:
        lines[index] = f"{lines[index].partition('=')[0].strip('[] ')} = {value}"
    try:
        file = parse_tariff_file("\n".join(lines).encode())
    except Refusal as refusal:
        assert str(refusal)
    else:
        assert file.content.faults() == []


def test_the_command_creates_the_issuer_and_a_draft_once(db, write):
    assert import_tariff(write("a.toml"))[0] == "slask: Taryfa żółta nr 1: loaded (draft)\n"
    assert "already on record (draft)" in import_tariff(write("a.toml"))[0]
    assert "activated (active)" in import_tariff("--activate", write("a.toml"))[0]
    assert Issuer.objects.get().name == "Śląska Spółka Gazowa"
    assert Tariff.objects.get().groups.get().price_exempt == Decimal("20.426")


def test_one_bad_file_keeps_all_of_them_out(db, write):
    with pytest.raises(CommandError, match=r"b\.toml: The first day in force"):
        import_tariff("--activate", write("a.toml"), write("b.toml", FILE.replace("valid_from = 2026-01-01", "")))
    assert not Issuer.objects.exists()


def test_other_contents_from_the_same_day_need_replace(tariff, write):
    corrected = write("b.toml", FILE.replace("6.40", "6.50"))
    with pytest.raises(CommandError, match="--replace"):
        import_tariff("--activate", corrected)
    import_tariff("--activate", "--replace", corrected)
    assert "already on record (withdrawn)" in import_tariff("--activate", "--replace", write("a.toml"))[0]
    assert Tariff.objects.get(status="active").groups.get().subscription == Decimal("6.50")


def test_a_known_issuer_keeps_its_details_and_must_have_the_same_nip(tariff, write):
    assert "differs in: city" in import_tariff(write("a.toml", FILE.replace("Katowice", "Bytom")))[1]
    assert Issuer.objects.get().city == "Katowice"
    with pytest.raises(Refusal, match="another NIP"):
        load(FILE.replace("9994000063", "9994000057"))


def test_shipped_tariffs_load_by_name_and_a_wrong_name_lists_them(db):
    assert "statutory one is 0,362" in import_tariff("--activate", "energia-polska-2017")[1]
    with pytest.raises(CommandError, match="daszyna-6, energia-polska-2017, gazpartner-2, ignitis-1"):
        import_tariff("daszyna")


@pytest.mark.parametrize("name", published.names())
def test_an_exported_tariff_loads_back_the_same(db, name):
    tariff = load_published(name)
    file = parse_tariff_file(export_tariff(tariff).encode())
    assert file.content == TariffContent.of(tariff)
    assert file.issuer == parse_tariff_file(published.file(name)[1]).issuer


@pytest.mark.parametrize("name", published.names())
def test_shipped_tariffs_have_the_published_figures(shared, name):
    def figures(data):
        content = parse_tariff_file(data).content
        keys = (*RATES, "code", "prepaid", "capacity_above", "capacity_max", "annual_m3_above", "annual_m3_max")
        dates = [content.settings[key] for key in ("valid_from", "valid_to", "day_offset_hours", "overrun_multiplier")]
        return dates, [[group[key] for key in keys] for group in content.groups]

    assert figures(published.file(name)[1]) == figures((shared / "tariffs" / f"{name}.toml").read_bytes())
