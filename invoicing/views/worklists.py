"""The dashboard's tiles of billing work, and the lists behind them."""

from functools import cached_property
from typing import Any

import django_tables2 as tables
from django.db.models import OuterRef, QuerySet, Subquery
from django.http import HttpRequest
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from customers.metering.models import Reading
from gasbilling.common.ui import columns
from gasbilling.common.ui.columns import UNBROKEN
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from gasbilling.common.ui.pages import Page
from invoicing.models import Hold, Section
from invoicing.runs import worklists
from invoicing.ui.recent import Recent, RecentTile, firm_is_large
from invoicing.views.holds import HoldFilter, HoldTable, with_details

_FEW = 5_000


def _ids(records: QuerySet, field: str = "pk") -> set[int]:
    return set(records.values_list(field, flat=True))


AWAITED = Recent(lambda today: _ids(worklists.awaited_meters(today)))
READY = Recent(lambda today: _ids(worklists.ready_contracts(today)))
HELD = Recent(lambda today: _ids(worklists.current_holds(), "contract"))
MISSING = Recent(worklists.missing_calorific_values)


class AwaitedTile(RecentTile):
    title, url_name, recent = _("Readings awaited"), "awaited-list", AWAITED
    hint = _("Meters due to be read this month")


class ReadyTile(RecentTile):
    title, url_name, recent, tone = _("Contracts ready to bill"), "ready-list", READY, "success"
    hint = _("With a new reading")


class HeldTile(RecentTile):
    title, url_name, recent, tone = _("Held invoices"), "held-list", HELD, "warning"
    hint = _("In the latest bill run")


class MissingCalorificTile(RecentTile):
    title, url_name, recent, tone = _("Missing calorific values"), "missing-calorific-list", MISSING, "warning"
    hint = _("By area and month")


class _WorkList(ListPage):
    template_name = "invoicing/worklist.html"
    recent: Recent[Any] | None = None

    @cached_property
    def answer(self) -> Any:
        return self.recent.get(self.today) if self.recent and firm_is_large() else None

    def narrowed(self, records: QuerySet) -> QuerySet:
        """A page of many matches is soon found, but finding a few means trying every point. The tile has done that."""
        return records.filter(pk__in=self.answer.value) if self.answer and len(self.answer.value) <= _FEW else records

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if self.recent and firm_is_large() and not self.answer and "export" not in request.GET:
            frame = Page.get_context_data(self)
            return render(request, "invoicing/worklist_waiting.html", frame)
        return super().get(request, *args, **kwargs)

    def get_breadcrumbs(self) -> list[Link]:
        return [link(_("Dashboard"), "dashboard")]

    def get_table_kwargs(self) -> dict[str, Any]:
        return {"orderable": False}


def _button(label: object, url_name: str, argument: str) -> tables.Column:
    code = f'{{% button label "{url_name}" {argument} small=True %}}'
    options = {"verbose_name": "", "exclude_from_export": True, "attrs": {"td": {"class": "num"}}}
    return tables.TemplateColumn(code, extra_context={"label": label}, **options)


class AwaitedTable(tables.Table):
    supply = tables.Column(_("Metering point"), linkify=True)
    address = tables.Column(_("Address"), accessor="supply__point__address")
    customer = tables.Column(_("Customer"), accessor="supply__contract__customer")
    meter = tables.Column(_("Meter"), attrs=UNBROKEN)
    last_read = columns.DateColumn(_("Last reading"))
    enter = _button(_("Enter a reading"), "customers:reading_add", "record.supply_id")


class AwaitedList(_WorkList):
    title, table_class, recent = AwaitedTile.title, AwaitedTable, AWAITED
    intro = _("Meters whose billing cycle calls for a reading this month, and that have none yet.")
    empty_text = _("No reading is awaited.")

    def get_queryset(self) -> QuerySet:
        readings = Reading.objects.current().filter(meter=OuterRef("meter")).order_by("-day")
        meters = self.narrowed(worklists.awaited_meters(self.today))
        meters = meters.annotate(last_read=Subquery(readings.values("day")[:1]))
        return meters.prefetch_related("meter", "supply__point", "supply__contract__customer").order_by("pk")

    def get_actions(self) -> list[Link]:
        return [link(_("Type readings"), "customers:reading_grid", query={"awaited": "on"}, style="primary")]


class ReadyTable(tables.Table):
    number = tables.Column(_("Contract"), linkify=True, attrs=UNBROKEN)
    customer = tables.Column(_("Customer"))
    seller = tables.Column(_("Seller"))
    billed_through = columns.DateColumn(_("Billed through"))
    bill = _button(_("Preview the invoice"), "contract-bill", "record.pk")


class ReadyList(_WorkList):
    title, table_class, recent = ReadyTile.title, ReadyTable, READY
    intro = _("Each has a reading that no invoice covers yet. A run's preview shows whether anything holds it.")
    empty_text = _("Every reading has been billed.")

    def get_queryset(self) -> QuerySet:
        billed = Section.objects.filter(supply__contract=OuterRef("pk"), superseded_by=None).order_by("-last_day")
        contracts = self.narrowed(worklists.ready_contracts(self.today))
        contracts = contracts.annotate(billed_through=Subquery(billed.values("last_day")[:1]))
        return contracts.prefetch_related("customer", "seller").order_by("pk")

    def get_actions(self) -> list[Link]:
        return [link(_("New bill run"), "run-start", style="primary")]


class HeldTable(HoldTable):
    run = tables.Column(_("Bill run"), linkify=True, attrs=UNBROKEN)


class HeldList(_WorkList):
    title, table_class, filterset_class = HeldTile.title, HeldTable, HoldFilter
    intro = _("What the latest run found. A mended contract leaves the list when it is billed or previewed again.")
    empty_text = _("No invoice is held.")

    def get_queryset(self) -> QuerySet[Hold]:
        return with_details(worklists.current_holds()).prefetch_related("run")

    def get_actions(self) -> list[Link]:
        return [link(_("New bill run"), "run-start", style="primary")]


class MissingTable(tables.Table):
    month = columns.MonthColumn(_("Month"))
    area = tables.Column(_("Calorific area"))
    points = columns.NumberColumn(_("Metering points"))
    holds = columns.NumberColumn(_("Held invoices"))
    enter = tables.TemplateColumn(
        template_name="invoicing/_enter_calorific.html", verbose_name="", exclude_from_export=True
    )


class MissingCalorificList(_WorkList):
    title, table_class, recent = MissingCalorificTile.title, MissingTable, MISSING
    intro = _("Finished months of the past year without a value, and any month whose lack holds an invoice.")
    empty_text = _("No calorific value is missing.")

    def get_queryset(self) -> list[worklists.MissingValue]:
        return self.answer.value if self.answer else worklists.missing_calorific_values(self.today)
