"""Finds the table in a file: which sheet or delimiter, and which row is the header."""

import re
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import islice

from django.utils.translation import gettext as _

from gasbilling.common.tabular.columns import Matcher
from gasbilling.common.tabular.delimited import Record, Sheet
from gasbilling.common.tabular.limits import UnreadableFile

ROWS_SEARCHED = 60
_MOST_COLUMNS = 500
_FIGURE = re.compile(r"[-+]?\d[\d\s.,:/%-]*")


def is_figure(cell: str) -> bool:
    return _FIGURE.fullmatch(cell) is not None


@dataclass(frozen=True)
class Found:
    sheet: Sheet
    # The file's first rows, and the header's place among them.
    first_rows: list[Record]
    index: int
    score: tuple[int, bool, bool, int]


def find_header(sheets: Sequence[Sheet], matcher: Matcher) -> Found:
    """The row that names the most columns. Failing that, the first of the widest rows of words."""
    candidates, failures = [], []
    for sheet in sheets:
        rows: list[Record] = []
        try:
            with closing(sheet.records()) as records:
                rows.extend(islice(records, ROWS_SEARCHED))
        except UnreadableFile as failure:
            # Under the wrong delimiter a sound file can look broken. Under the right one, reading will fail again.
            failures.append(failure)
        candidates += [Found(sheet, rows, index, _score(rows, index, matcher)) for index in range(len(rows))]
    if not candidates:
        raise failures[0] if failures else UnreadableFile(_("The file is empty."))
    return max(candidates, key=lambda found: found.score)


def _score(rows: list[Record], index: int, matcher: Matcher) -> tuple[int, bool, bool, int]:
    cells = [cell for cell in rows[index][1] if cell][:_MOST_COLUMNS]
    layout = matcher.layout(cells)
    named = len(layout.positions) + len(layout.doubled)
    only_words = len(cells) > 1 and not any(map(is_figure, cells))
    # A title with commas in it is wide too, but the next row is not of its width.
    heads_rows = index + 1 < len(rows) and 2 * len(rows[index + 1][1]) > len(cells)
    return named if named > 1 else 0, only_words, heads_rows, len(cells)
