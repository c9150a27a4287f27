from contextlib import suppress
from datetime import date
from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from customers.metering.hourly_load import Load, hour_name, latest_recorded_day, monthly_load
from customers.metering.models import HourlyUse, Meter, MeterAssignment
from customers.models import Supply
from gasbilling.common import formatting
from gasbilling.common.periods import WARSAW, add_months, month_start
from gasbilling.common.text import fold
from gasbilling.common.ui import charts, columns, filters, spreadsheets
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role
from gasbilling.common.values import BadValue, parse_month


def has_hours(supply: Supply) -> bool:
    return HourlyUse.objects.filter(meter__assignments__supply=supply).exists()


class SupplyTable(tables.Table):
    ppg = tables.Column(
        _("Metering point"),
        accessor="point__ppg",
        linkify=lambda record: reverse("hourly-load", args=[record.pk]),
    )
    address = tables.Column(_("Address"), accessor="point__address", orderable=False)
    customer = tables.Column(_("Customer"), accessor="contract__customer__name")
    contract = tables.Column(_("Contract"), accessor="contract__number")
    supply_from = columns.DateColumn(_("Supply from"))
    supply_to = columns.DateColumn(_("Supply to"))


class SupplyFilter(filters.FilterSet):
    q = django_filters.CharFilter(label=_("Point or customer"), method="search")

    def search(self, supplies: QuerySet[Supply], name: str, text: str) -> QuerySet[Supply]:
        folded = fold(text)
        return supplies.filter(
            Q(point__search_text__contains=folded) | Q(contract__customer__search_text__contains=folded)
        )


class HourlyList(ListPage):
    title = _("Hourly data")
    empty_text = _("No hourly data has been loaded yet.")
    table_class, filterset_class = SupplyTable, SupplyFilter

    def get_queryset(self) -> QuerySet[Supply]:
        recording = Meter.objects.filter(Exists(HourlyUse.objects.filter(meter=OuterRef("pk"))))
        supplies = Supply.objects.filter(pk__in=MeterAssignment.objects.filter(meter__in=recording).values("supply"))
        return supplies.select_related("point", "contract__customer").order_by("pk")

    def get_actions(self) -> list[Link]:
        return [link(_("Import hourly data"), "import-hourly", style="primary")]


class LoadPanel(Page):
    """The latest month, on the supply's own page."""

    role = Role.READER
    queryset = Supply.objects.select_related("point", "contract__customer")
    template_name = "metering/hourly_panel.html"

    @cached_property
    def month(self) -> date:
        with suppress(BadValue):
            return parse_month(self.request.GET.get("month", ""))
        return month_start(latest_recorded_day(self.object) or self.today)

    @cached_property
    def load(self) -> Load:
        return monthly_load(supply=self.object, month=self.month, today=self.today)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        load, peak = self.load, self.load.peak
        # Where the capacity changes inside the month, the chart's one line is the last. The days show their own.
        capacity = load.days[-1].capacity if load.days else None
        chart = peak and charts.line_chart(
            [f"{hour.start.astimezone(WARSAW):%d.%m %H:%M}" for hour in load.hours],
            charts.Series(_("Hourly draw"), [hour.draw for hour in load.hours]),
            title=_("Hourly draw"),
            unit=load.unit,
            threshold=capacity,
            threshold_name=_("Ordered capacity"),
            width=1000,
            height=260,
        )
        return super().get_context_data(
            load=load,
            month=self.month,
            chart=chart,
            capacity=capacity,
            peak_at=peak and hour_name(peak.start),
            hours_over=sum(day.hours_over for day in load.days),
            missing_hours=sum(day.missing_hours for day in load.days),
            **kwargs,
        )


class LoadPage(LoadPanel):
    template_name = "metering/hourly.html"

    def get_title(self) -> str:
        return f"{HourlyList.title}: {formatting.month(self.month)}"

    def get_breadcrumbs(self) -> list[Link]:
        return [link(_("Hourly data"), "hourly-list")]

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if request.GET.get("export") not in spreadsheets.FORMATS:
            return super().get(request, *args, **kwargs)
        header = [_("Contract day"), _("Start of the hour"), "m³", self.load.unit]
        rows = ([day.day, hour_name(h.start), h.volume, h.draw] for day in self.load.days for h in day.hours)
        name = f"{self.object.point.ppg}-{self.month:%Y-%m}"
        return spreadsheets.spreadsheet_download(name, request.GET["export"], header, rows)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(
            previous=add_months(self.month, -1),
            next=add_months(self.month, 1),
            day_begins=f"{self.load.offset_hours % 24:02}:00",
            days=[(day, day.peak and hour_name(day.peak.start)) for day in self.load.days],
            gaps=[(hour_name(gap.start), hour_name(gap.end), gap.hours) for gap in self.load.gaps],
            **kwargs,
        )
