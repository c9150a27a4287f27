"""Each importer reads a row of its own examples alike, however an office saves it."""

from importlib import import_module
from itertools import product

import pytest
from django.utils import translation

from gasbilling.common.importing.base import Importer
from gasbilling.common.tabular import read_table
from tests.importing.tables import as_csv, as_ods, as_xls, as_xlsx

import_module("gasbilling.urls")
IMPORTERS = [each for each in Importer.__subclasses__() if not each.__module__.startswith("tests.")]
ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "cp1250", "iso-8859-2")


def read(importer, file):
    with read_table(file, importer.columns) as table:
        return [(row.values, list(row.problems)) for row in table.rows()]


@pytest.mark.parametrize("importer", IMPORTERS, ids=lambda importer: importer.name)
def test_every_form_of_the_sample_reads_alike(importer):
    columns = [column for column in importer.columns if column.example]
    row = [column.example for column in columns]
    [(values, problems)] = expected = read(importer, as_csv([[column.name for column in columns], row]))
    assert problems == [] and all(values[column.name] is not None for column in columns)
    with translation.override("pl"):
        polish = [str(column.label).replace("³", "3") for column in columns]
    for header in (polish, [f" {name.upper()} " for name in polish]):
        rows = [header, row]
        files = {
            (encoding, separator): as_csv(rows, encoding=encoding, delimiter=separator, line_end="\r\n")
            for encoding, separator in product(ENCODINGS, ",;\t")
        }
        files |= {save.__name__: save(rows) for save in (as_xlsx, as_xls, as_ods)}
        assert [form for form, file in files.items() if read(importer, file) != expected] == []
