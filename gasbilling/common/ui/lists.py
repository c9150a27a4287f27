"""A list that sorts, filters, pages and exports, without ever counting or loading the whole table."""

import html
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from django.core.paginator import InvalidPage
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.utils.html import strip_tags
from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy as _
from django_tables2 import LazyPaginator, Table
from django_tables2.data import TableQuerysetData
from django_tables2.rows import BoundRow

from gasbilling.common.text import fold
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role
from gasbilling.common.ui.spreadsheets import FORMATS, spreadsheet_download

COUNTED_ROWS = 1000


class _IdsFirst(TableQuerysetData):
    """Sorting whole rows with their joins costs many times more than sorting ids, and fetching one page."""

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, slice):
            return self.data[key]
        return self.data.filter(pk__in=list(self.data.values_list("pk", flat=True)[key]))


class ListPage(Page):
    """Lists `get_queryset()`, which may also be a plain list where there is no filter."""

    role: Role | None = Role.READER
    template_name = "common/list.html"
    table_class: type[Table]
    filterset_class: Any = None
    per_page = 50
    empty_text: Any = _("There is nothing here yet.")

    def get_object(self) -> Any:
        """Override it for a list that belongs to one record."""
        return None

    def get_table_kwargs(self) -> dict[str, Any]:
        return {}

    @cached_property
    def filterset(self) -> Any:
        if self.filterset_class is None:
            return None
        return self.filterset_class(self.request.GET, queryset=self.get_queryset(), request=self.request)

    def get_table(self) -> Table:
        records = self.filterset.qs if self.filterset else self.get_queryset()
        is_plain = isinstance(records, QuerySet) and _lists_records(records)
        table = self.table_class(_IdsFirst(records) if is_plain else records, **self.get_table_kwargs())
        table.request = self.request
        sort = self.request.GET.get("sort", "")
        if sort.removeprefix("-") in table.columns.names() and table.columns[sort.removeprefix("-")].orderable:
            table.order_by = [sort]
        table.data.data = _in_stable_order(table.data.data)
        return table

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if request.GET.get("export") in FORMATS:
            return self.export(request.GET["export"])
        return super().get(request, *args, **kwargs)

    def export(self, file_format: str) -> HttpResponseBase:
        table = self.get_table()
        columns = [column for column in table.columns.iterall() if not column.column.exclude_from_export]
        name = f"{fold(str(self.get_title()))}-{self.today}"
        header = [_without_markup(column.header) for column in columns]
        return spreadsheet_download(name, file_format, header, _rows(table, [column.name for column in columns]))

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        table = self.get_table()
        try:
            table.paginate(LazyPaginator, self.per_page, self.request.GET.get("page", "1")[:9], look_ahead=1)
        except InvalidPage:
            table.paginate(LazyPaginator, self.per_page, look_ahead=1)
        skipped = (table.page.number - 1) * self.per_page
        last = skipped + len(table.page)
        return super().get_context_data(
            table=table,
            filter=self.filterset,
            filtered=bool(self.filterset and self.filterset.form.has_changed()),
            first_row=skipped + 1,
            last_row=last,
            total=_count_if_small(table.data.data) if table.page.has_next() else last,
            **kwargs,
        )


def _lists_records(records: QuerySet) -> bool:
    query = records.query
    return not (query.values_select or query.combinator or query.is_sliced)


def _in_stable_order(records: Any) -> Any:
    """Rows that tie on the sorted column would otherwise repeat on one page and vanish from the next."""
    if not isinstance(records, QuerySet) or not _lists_records(records):
        return records
    ordering = records.query.order_by or records.model._meta.ordering or ()
    descending = bool(ordering) and str(ordering[-1]).startswith("-")
    return records.order_by(*ordering, "-pk" if descending else "pk")


def _count_if_small(records: Any) -> int | None:
    if not isinstance(records, QuerySet) or records.query.is_sliced:
        return len(records)
    # Without the list's own columns, which would be worked out for each row counted.
    rows = records.values("pk") if _lists_records(records) else records
    count = rows.order_by()[: COUNTED_ROWS + 1].count()
    return count if count <= COUNTED_ROWS else None


def _rows(table: Table, names: list[str]) -> Iterator[list[Any]]:
    records = table.data.data
    for record in records.iterator(chunk_size=2000) if isinstance(records, QuerySet) else records:
        row = BoundRow(record, table)
        yield [_without_markup(row.get_cell_value(name)) for name in names]


def _without_markup(value: Any) -> Any:
    return html.unescape(strip_tags(value)).strip() if isinstance(value, SafeString) else value
