"""What the pages of charges share."""

from collections.abc import Iterable
from typing import Any

import django_tables2 as tables
from django import forms
from django.urls import reverse
from django.utils.html import format_html
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from customers.models import Contract, Supply
from customers.ui.pages import ChangePage, trail
from gasbilling.common import formatting
from gasbilling.common.periods import Period
from gasbilling.common.ui.links import Link
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role, may_open
from invoicing.models import Invoice, Note
from invoicing.ui.contracts import ReasonForm
from tariffs.models import TariffAmount

SUPPLIES = Supply.objects.select_related("point", "contract__customer", "contract__seller")


def document_url(document: Invoice | Note) -> str:
    return reverse("note-detail" if isinstance(document, Note) else "invoice-detail", args=[document.pk])


def owner_of(record: Any) -> Supply | Contract:
    return getattr(record, "supply", None) or record.contract


class RecordPage(Page):
    role = Role.READER

    def get_breadcrumbs(self) -> list[Link]:
        return trail(owner_of(self.object))


class RecordChange(ChangePage):
    """A form about a record that belongs to a supply or a contract. It leads back to `record_page`, if there is one."""

    record_page = ""

    def get_subject(self) -> Supply | Contract:
        return owner_of(self.object)

    def get_success_url(self) -> str:
        return reverse(self.record_page, args=[self.object.pk]) if self.record_page else super().get_success_url()

    def get_cancel_url(self) -> str:
        return self.get_success_url()


class UndoPage(RecordChange):
    form_class: Any = ReasonForm
    submit_label: Any = _("Undo the mistake")
    submit_style = "danger"

    def arguments(self, form: Any) -> dict[str, Any]:
        return {"today": self.today, "user": self.user, **form.cleaned_data}


class UndoColumn(tables.Column):
    """A button for a record with `undone`, or the mark that it has been."""

    def __init__(self, url_name: str) -> None:
        attrs = {"cell": {"class": "num"}}
        super().__init__(_("Status"), accessor="undone", orderable=False, attrs=attrs)
        self.url_name = url_name

    def render(self, value: bool, record: Any, table: Any) -> str:
        if value:
            return format_html('<span class="badge tone-warning">{}</span>', _("reversed"))
        url = reverse(self.url_name, args=[record.pk])
        button = format_html('<a class="btn btn-quiet btn-sm" href="{}">{}</a>', url, _("Undo the mistake"))
        return button if may_open(table.request.user, url) else ""

    def value(self, value: bool) -> str:
        return str(_("reversed")) if value else ""


def offer_amounts(field: Any, amounts: Iterable[TariffAmount], others: Iterable[Any]) -> None:
    """Fills a TypedChoiceField. Its value becomes one of the amounts, or one of the other kinds."""
    offered = {str(each.pk): each for each in amounts}
    fixed = [(pk, f"{each.name}: {formatting.zloty(each.amount)}") for pk, each in offered.items()]
    field.choices = [*fixed, *((kind.value, capfirst(kind.label)) for kind in others)]
    field.coerce = lambda value: offered.get(value, value)


class OptionalPeriodForm(forms.Form):
    """Turns the fields `first_day` and `last_day` into the value `period`."""

    def clean(self) -> None:
        first, last = self.cleaned_data.pop("first_day", None), self.cleaned_data.pop("last_day", None)
        self.cleaned_data["period"] = Period(first, last) if first and last else None
        if bool(first) != bool(last) and not self.errors:
            self.add_error("last_day" if first else "first_day", _("Enter both days, or neither."))
        elif first and last and last < first:
            self.add_error("last_day", _("The end is before the start."))
