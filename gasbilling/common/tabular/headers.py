"""Finds the table in a file: which sheet or delimiter, and which row is the header."""

import re
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import islice, zip_longest

from django.utils.translation import gettext as _

from gasbilling.common.tabular.columns import Matcher
from gasbilling.common.tabular.delimited import Record, Sheet
from gasbilling.common.tabular.limits import UnreadableFile
from gasbilling.common.tabular.units import unit_of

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
    best = max(candidates, key=lambda found: found.score)
    if not best.score[0]:
        widest = max(candidates, key=lambda found: found.score[2:])
        if any(_is_data(row) for _number, row in widest.first_rows[: max(best.index, widest.index) + 1]):
            return _without_header(widest)
    return _with_second_row(best, matcher)


def _is_data(row: list[str]) -> bool:
    return len(row) > 2 and sum(map(is_figure, row)) > 1


def _without_header(found: Found) -> Found:
    """Every row is data. The columns get names that staff can map, and that a table of another width will not share."""
    width = min(max(len(row) for _number, row in found.first_rows), _MOST_COLUMNS)
    header = [f"Kolumna {n} z {width}" for n in range(1, width + 1)]
    return replace(found, first_rows=[(0, header), *found.first_rows], index=0)


def _with_second_row(found: Found, matcher: Matcher) -> Found:
    """Makes one header of two rows, where cells were merged or the units stand in a row of their own."""
    rows, alone = found.first_rows, len(matcher.layout(found.first_rows[found.index][1][:_MOST_COLUMNS]).positions)
    for upper in (found.index, found.index - 1):
        if not 0 <= upper < len(rows) - 1 or rows[upper + 1][0] != rows[upper][0] + 1:
            continue
        top, bottom = rows[upper][1][:_MOST_COLUMNS], rows[upper + 1][1][:_MOST_COLUMNS]
        if top == bottom or not all(any(row[1:]) and all(map(_is_heading, row)) for row in (top, bottom)):
            continue
        joined = _joined(top, bottom)
        named = len(matcher.layout(joined).positions)
        # What stands below a header qualifies it, even if no column is then recognised.
        qualifies = upper == found.index and alone > 1 and not bottom[0]
        if qualifies or named >= max(alone, 2):
            first_rows = [*rows[:upper], (rows[upper + 1][0], joined), *rows[upper + 2 :]]
            return replace(found, first_rows=first_rows, index=upper)
    return found


def _is_heading(cell: str) -> bool:
    return not any(re.search(r"\d", word) and not unit_of(word) for word in re.split(r"[\s()\[\],]+", cell))


def _joined(top: list[str], bottom: list[str]) -> list[str]:
    """A merged cell holds its text in its first column, and spans those to its right that have none."""
    joined, span = [], ""
    for above, below in zip_longest(top, bottom, fillvalue=""):
        span = (above or span) if below else ""
        both = f"{span} {below}" if unit_of(below.strip("()[]")) else f"{below} ({span})"
        joined.append(both if span and span != below else above or below)
    return joined


def _score(rows: list[Record], index: int, matcher: Matcher) -> tuple[int, bool, bool, int]:
    cells = [cell for cell in rows[index][1] if cell][:_MOST_COLUMNS]
    layout = matcher.layout(cells)
    named = len(layout.positions) + len(layout.doubled) + len(layout.doubtful)
    only_words = len(cells) > 1 and not any(map(is_figure, cells))
    # A title with commas in it is wide too, but the next row is not of its width.
    heads_rows = index + 1 < len(rows) and 2 * len(rows[index + 1][1]) > len(cells)
    return named if named > 1 else 0, only_words, heads_rows, len(cells)
