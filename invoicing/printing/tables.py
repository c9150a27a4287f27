"""A table of the printed invoice, for `printing/table.html`."""

from collections.abc import Sequence
from typing import NamedTuple


class Table(NamedTuple):
    # Its CSS class, which has the widths and alignment of the columns.
    kind: str
    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    total: Sequence[str] = ()
