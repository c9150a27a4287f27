"""An importer's empty template, and an upload's failed rows."""

import csv
import io
from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

from django.core.files.storage import default_storage
from django.http import Http404, HttpRequest
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from gasbilling.common.importing.base import Importer
from gasbilling.common.importing.views.uploads import ImportPage
from gasbilling.common.ui import spreadsheets
from gasbilling.common.ui.downloads import download

_DIGITS_A_SPREADSHEET_KEEPS = 15


class Template(ImportPage):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        name = _("template-%(name)s") % {"name": self.importer.name}
        if kwargs["file_format"] == "xlsx":
            return download(_template_workbook(self.importer), f"{name}.xlsx", content_type=spreadsheets.XLSX_TYPE)
        return spreadsheets.spreadsheet_download(name, "csv", [column.name for column in self.importer.columns], [])


def _template_workbook(importer: type[Importer]) -> bytes:
    """Its columns are formatted as text, so that a spreadsheet leaves a 22-digit id alone."""
    from openpyxl import Workbook
    from openpyxl.comments import Comment
    from openpyxl.styles import Font

    book = Workbook()
    sheet = book.worksheets[0]
    sheet.freeze_panes = "A2"
    for index, column in enumerate(importer.columns, 1):
        cell = sheet.cell(1, index, str(capfirst(column.label)))
        cell.font = Font(bold=column.required)
        example = _("For example: %(example)s") % {"example": column.example} if column.example else ""
        if hint := f"{column.help} {example}".strip():
            cell.comment = Comment(hint, "gasbilling")
        whole_column = sheet.column_dimensions[cell.column_letter]
        whole_column.number_format = "@"
        whole_column.width = max(len(str(column.label)), len(column.example), 10) + 3
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


class RejectedRows(ImportPage):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if not self.object.rejects_path or not default_storage.exists(self.object.rejects_path):
            raise Http404
        rows = _stored_rows(self.object.rejects_path)
        if kwargs["file_format"] == "csv":
            rows = ([_kept_as_text(cell) for cell in row] for row in rows)
        name = _("%(name)s-rejected") % {"name": PurePath(self.object.file_name).stem}
        return spreadsheets.spreadsheet_download(name, kwargs["file_format"], next(rows), rows)


def _stored_rows(path: str) -> Iterator[list[str]]:
    with default_storage.open(path) as file:
        yield from csv.reader(io.TextIOWrapper(file, "utf-8", newline=""))


def _kept_as_text(cell: str) -> str:
    """Opened in a spreadsheet, a long id would lose its last digits. The reader takes the apostrophe off again."""
    at_risk = cell.isdigit() and (len(cell) > _DIGITS_A_SPREADSHEET_KEEPS or (cell[0] == "0" and len(cell) > 1))
    return f"'{cell}" if at_risk else cell
