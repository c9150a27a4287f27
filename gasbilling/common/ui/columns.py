"""Table columns. Each shows a value the Polish way and exports it with its type."""

from datetime import date, datetime
from decimal import Decimal
from typing import Any

import django_tables2 as tables
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext as _

from gasbilling.common import formatting
from gasbilling.common.money import plain
from gasbilling.common.ui.roles import may_open

UNBROKEN = {"td": {"class": "text-nowrap"}}


class TypedColumn(tables.Column):
    css_class = ""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        kwargs.setdefault("attrs", {"cell": {"class": self.css_class}})
        super().__init__(*args, **kwargs)

    def value(self, value: Any) -> Any:
        return value


class NumberColumn(TypedColumn):
    css_class = "num"

    def __init__(self, *args: Any, places: int = 0, **kwargs: Any) -> None:
        """`places` is the least number of decimals shown. Nothing is rounded."""
        super().__init__(*args, **kwargs)
        self.places = places

    def render(self, value: Decimal | int) -> str:
        return formatting.number(value, self.places)

    def value(self, value: Decimal | int) -> Decimal:
        return Decimal(plain(value, self.places))


class MoneyColumn(NumberColumn):
    """Złoty, as a Decimal."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, places=2, **kwargs)


class DateColumn(TypedColumn):
    css_class = "text-nowrap"

    def render(self, value: date) -> str:
        if isinstance(value, datetime):
            return f"{timezone.localtime(value):%d.%m.%Y %H:%M}"
        return formatting.day(value)


class MonthColumn(tables.Column):
    def render(self, value: date) -> str:
        return formatting.month(value)


class YesNoColumn(TypedColumn):
    def render(self, value: bool) -> str:
        return _("yes") if value else _("no")


class BadgeColumn(TypedColumn):
    """A state. `tones` maps its stored values to success, warning, danger, info or neutral."""

    def __init__(self, *args: Any, tones: dict[Any, str] | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.tones = tones or {}

    def render(self, value: Any, record: Any, bound_column: Any) -> str:
        stored = tables.A(bound_column.accessor).resolve(record, quiet=True)
        return format_html('<span class="badge tone-{}">{}</span>', self.tones.get(stored, "neutral"), value)


class ButtonColumn(tables.Column):
    """A button to a page of the row's record, for those who may open it."""

    def __init__(self, label: object, url_name: str, accessor: str = "pk") -> None:
        super().__init__("", accessor, orderable=False, exclude_from_export=True, attrs={"td": {"class": "num"}})
        self.label, self.url_name = label, url_name

    def render(self, value: int, table: tables.Table) -> str:
        url = reverse(self.url_name, args=[value])
        button = format_html('<a class="btn btn-secondary btn-sm" href="{}">{}</a>', url, self.label)
        return button if may_open(table.request.user, url) else ""
