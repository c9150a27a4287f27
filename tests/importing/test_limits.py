import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gasbilling.common.errors import Refusal
from gasbilling.common.importing.engine import Mode
from gasbilling.common.tabular import Column, limits, read_table
from tests.importing import tables
from tests.importing.tables import CUSTOMER, PPG, as_csv, as_ods, from_dicts

pytestmark = pytest.mark.usefixtures("issuers")
ROWS = [["area", "month", "value", "unit"], *([f"A{n}", "2026-01", "11.2", "kWh/m3"] for n in range(20))]


@pytest.mark.parametrize(
    ("limit", "save", "cause"),
    [
        ("FILE_BYTES", as_csv, "The file is larger"),
        ("UNPACKED_BYTES", as_ods, "Unpacked, the workbook is larger"),
        ("ROWS", as_csv, "limit of 5 rows"),
        ("ROWS", as_ods, "limit of 5 rows"),
        ("CELL_CHARACTERS", as_csv, "Row 2, column 2: the cell is longer"),
        ("ROW_CHARACTERS", as_csv, "Row 1 is longer"),
    ],
)
def test_each_limit_refuses_clearly(monkeypatch, limit, save, cause):
    monkeypatch.setattr(limits, limit, 5)
    with pytest.raises(Refusal, match=cause):
        tables.load_calorific(save(ROWS))


def test_a_far_off_cell_does_not_take_the_server_down():
    far = (
        '<table:table-row table:number-rows-repeated="1000000"><table:table-cell/></table:table-row>'
        '<table:table-row><table:table-cell table:number-columns-repeated="90"/>'
        '<table:table-cell office:value-type="float" office:value="1"/></table:table-row>'
    )
    with pytest.raises(Refusal, match="far outside its table"):
        tables.load_calorific(as_ods(ROWS, ending=far))


def test_a_workbook_that_declares_entities_is_refused():
    with pytest.raises(Refusal, match="damaged"):
        tables.load_calorific(tables.zipped({"xl/workbook.xml": '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'}))


@given(st.binary(max_size=200) | st.text('ab1 ,;\t"\r\n\x00ż', max_size=80).map(str.encode))
def test_any_file_gives_rows_or_a_refusal(data):
    with contextlib.suppress(Refusal), read_table(data, [Column("a", "a"), Column("b", "b")]) as table:
        numbers = [row.number for row in table.rows()]
        assert numbers == sorted(set(numbers))
        assert len(numbers) <= table.row_count


SAMPLES = [
    (tables.load_customers, CUSTOMER | {"operator": "osd", "operator_group": "W-5", "heating_share": "30", "nip": ""}),
    (tables.load_readings, {"ppg": PPG, "meter": "G1", "date": "2026-01-31", "value": "9", "kind": "", "peak": "1"}),
    (tables.load_hours, {"ppg": PPG, "start": "2026-10-25 06:00", "time": "", "volume": "1"}),
    (tables.load_calorific, {"area": "A1", "month": "2026-01", "value": "11.2", "unit": "kWh/m3"}),
]
ODD_CELLS = ["", "-", "-1", "0", "9" * 27, "1900-01-01", "2199-12-31 24:00-14:00", "montaż", "demontaż", '=""', "'"]


@pytest.mark.parametrize(("load", "row"), SAMPLES)
# A preview changes nothing, so the examples can share one database.
@settings(max_examples=30, suppress_health_check=["function_scoped_fixture", "too_slow"])
@given(data=st.data())
def test_any_cell_gives_an_outcome_for_its_row(point, load, row, data):
    cell = data.draw(st.sampled_from(ODD_CELLS) | st.text(st.characters(min_codepoint=32, codec="utf-8"), max_size=20))
    changed = row | {data.draw(st.sampled_from(list(row))): cell}
    report = load(as_csv(from_dicts(changed)), mode=Mode.PREVIEW)
    assert sum(report.counts.values()) - report.counts["warned"] == 1
