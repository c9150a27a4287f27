"""The dashboard's tiles of billing work, and the lists behind them."""

from functools import cached_property
from typing import Any

import django_tables2 as tables
from django.db.models import OuterRef, QuerySet, Subquery
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from customers.metering.models import Reading
from gasbilling.common.jobs import state_of
from gasbilling.common.ui import columns
from gasbilling.common.ui.columns import UNBROKEN
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from gasbilling.common.ui.pages import Page, Tile
from invoicing.models import Hold, Section
from invoicing.runs import worklists
from invoicing.views.holds import HoldFilter, HoldTable, with_details


class _Stored(Page):
    """Shows how fresh a large firm's list is."""

    job = ""

    @cached_property
    def as_of(self) -> str:
        if not self.job or worklists.is_small_firm():
            return ""
        if done := state_of(self.job).done_as_of:
            return _("As of %(time)s") % {"time": f"{timezone.localtime(done):%d.%m %H:%M}"}
        return str(_("The list is being worked out."))


class _WorkTile(_Stored, Tile):
    def get_hint(self) -> Any:
        return self.as_of or self.hint


class AwaitedTile(_WorkTile):
    title, url_name, job = _("Readings awaited"), "awaited-list", worklists.OPEN_DAYS_JOB
    hint = _("Meters due to be read this month")

    def count(self) -> int:
        return worklists.awaited_meters(self.today).count()


class ReadyTile(_WorkTile):
    title, url_name, job, tone = _("Contracts ready to bill"), "ready-list", worklists.OPEN_DAYS_JOB, "success"
    hint = _("With a new reading")

    def count(self) -> int:
        return worklists.ready_contracts(self.today).count()


class HeldTile(Tile):
    title, url_name, tone = _("Held invoices"), "held-list", "warning"
    hint = _("In the latest bill run")

    def count(self) -> int:
        return worklists.current_holds().values("contract").distinct().count()


class MissingCalorificTile(_WorkTile):
    title, url_name, tone = _("Missing calorific values"), "missing-calorific-list", "warning"
    hint, job = _("By area and month"), worklists.CALORIFIC_JOB

    def count(self) -> int:
        return len(worklists.listed_missing_values(self.today))


class _WorkList(_Stored, ListPage):
    template_name = "invoicing/worklist.html"

    def get_breadcrumbs(self) -> list[Link]:
        return [link(_("Dashboard"), "dashboard")]

    def get_table_kwargs(self) -> dict[str, Any]:
        return {"orderable": False}


class AwaitedTable(tables.Table):
    supply = tables.Column(_("Metering point"), linkify=True)
    address = tables.Column(_("Address"), accessor="supply__point__address")
    customer = tables.Column(_("Customer"), accessor="supply__contract__customer")
    meter = tables.Column(_("Meter"), attrs=UNBROKEN)
    last_read = columns.DateColumn(_("Last reading"))
    enter = columns.ButtonColumn(_("Enter a reading"), "customers:reading_add", "supply_id")


class AwaitedList(_WorkList):
    title, table_class, job = AwaitedTile.title, AwaitedTable, AwaitedTile.job
    intro = _("Meters that are due to be read this month or overdue, and those that lack a closing reading.")
    empty_text = _("No reading is awaited.")

    def get_queryset(self) -> QuerySet:
        readings = Reading.objects.current().filter(meter=OuterRef("meter")).order_by("-day")
        meters = worklists.awaited_meters(self.today)
        meters = meters.annotate(last_read=Subquery(readings.values("day")[:1]))
        return meters.prefetch_related("meter", "supply__point", "supply__contract__customer").order_by("pk")

    def get_actions(self) -> list[Link]:
        return [link(_("Type readings"), "customers:reading_grid", query={"awaited": "on"}, style="primary")]


class ReadyTable(tables.Table):
    number = tables.Column(_("Contract"), linkify=True, attrs=UNBROKEN)
    customer = tables.Column(_("Customer"))
    seller = tables.Column(_("Seller"))
    billed_through = columns.DateColumn(_("Billed through"))
    bill = columns.ButtonColumn(_("Preview the invoice"), "contract-bill")


class ReadyList(_WorkList):
    title, table_class, job = ReadyTile.title, ReadyTable, ReadyTile.job
    intro = _("Each has a reading that no invoice covers yet. A run's preview shows whether anything holds it.")
    empty_text = _("Every reading has been billed.")

    def get_queryset(self) -> QuerySet:
        billed = Section.objects.filter(supply__contract=OuterRef("pk"), superseded_by=None).order_by("-last_day")
        contracts = worklists.ready_contracts(self.today)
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
    title, table_class, job = MissingCalorificTile.title, MissingTable, MissingCalorificTile.job
    intro = _("Finished months of the past year without a value, and any month whose lack holds an invoice.")
    empty_text = _("No calorific value is missing.")

    def get_queryset(self) -> list[worklists.MissingValue]:
        return worklists.listed_missing_values(self.today)
