"""How much a tabular file may hold. Within these, time grows linearly and memory stays under 1 GB."""

from django.utils.translation import gettext as _

from gasbilling.common import formatting
from gasbilling.common.errors import Refusal

MEGABYTE = 1024 * 1024
FILE_BYTES = 300 * MEGABYTE
UNPACKED_BYTES = 1024 * MEGABYTE
ROWS = 1_200_000
CELL_CHARACTERS = 10_000
# Below the csv module's own limit on a field, which is global and so not ours to change.
ROW_CHARACTERS = 100_000
WORKBOOK_MEMORY_BYTES = 800 * MEGABYTE
WORKBOOK_CPU_SECONDS = 900


class UnreadableFile(Refusal):
    """The file as a whole cannot be read: its format, its structure or its size."""


def check_file_size(size: int) -> None:
    if size > FILE_BYTES:
        raise UnreadableFile(
            _("The file is larger than the limit of %(limit)s MB. Split it into parts.")
            % {"limit": FILE_BYTES // MEGABYTE}
        )


def too_many_rows() -> UnreadableFile:
    return UnreadableFile(
        _("The file has more than the limit of %(limit)s rows. Split it into parts.")
        % {"limit": formatting.number(ROWS)}
    )


def cell_too_long(row: int, column: int) -> UnreadableFile:
    return UnreadableFile(
        _("Row %(row)s, column %(column)s: the cell is longer than the limit of %(limit)s characters.")
        % {"row": row, "column": column, "limit": formatting.number(CELL_CHARACTERS)}
    )


def row_too_long(row: int) -> UnreadableFile:
    return UnreadableFile(
        _("Row %(row)s is longer than the limit of %(limit)s characters, or a quotation mark in it is never closed.")
        % {"row": row, "limit": formatting.number(ROW_CHARACTERS)}
    )
