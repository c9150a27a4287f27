"""The one reader of tabular files: CSV, TSV, XLSX, XLS and ODS, as offices really save them.

    COLUMNS = [
        Column("date", _("Date"), cells.day, required=True, aliases=("data", "data operacji")),
        Column("amount", _("Amount"), cells.amount, required=True, aliases=("kwota",), units=units.MONEY),
        Column("title", _("Title"), aliases=("tytuł",)),
    ]
    with read_table(path_or_bytes, COLUMNS, mapping={"Kwota operacji": "amount"}) as table:
        table.header, table.preamble      # the header's cells, and the rows above it
        table.layout                      # .positions, .unknown, .missing: for a form that maps columns
        for row in table.rows():          # refuses if a required column is missing
            row.number, row.cells         # as in the file
            row.values["amount"]          # parsed; None where the cell is empty or the column absent
            row.problems                  # messages that name the column and the cause

A file that cannot be read at all raises `UnreadableFile`, a `Refusal`.
"""

from gasbilling.common.tabular import cells, units
from gasbilling.common.tabular.columns import Column, Layout, header_key
from gasbilling.common.tabular.limits import UnreadableFile
from gasbilling.common.tabular.table import Row, Table, read_table

__all__ = ["Column", "Layout", "Row", "Table", "UnreadableFile", "cells", "header_key", "read_table", "units"]
