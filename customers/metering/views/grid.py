"""The grid for typing many readings by keyboard."""

import re
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

from django import forms
from django.contrib import messages
from django.core.paginator import InvalidPage
from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext_lazy as _
from django_tables2 import LazyPaginator

from customers.locks import lock_points
from customers.metering import rounds
from customers.metering.models import Meter, MeterAssignment, Reading
from customers.metering.recording import Verdict, record_readings
from customers.metering.selectors import latest_readings
from customers.ui.lists import sellers
from customers.ui.meter_forms import kind_field
from customers.ui.pages import ChangePage
from gasbilling.common.errors import NeedsConfirmation, Refusal
from gasbilling.common.ui import fields
from gasbilling.common.ui.links import Link
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role
from tariffs.ui.fields import SellerField

POINTS_A_PAGE = 50
_MOST_ROWS = 1000


class RoundFilter(forms.Form):
    day = fields.DateField(label=_("Date of the readings"), required=False)
    seller = SellerField(sellers(), label=_("Seller"), required=False, empty_label=_("all sellers"))
    town = forms.CharField(label=_("Town"), required=False, max_length=100)
    street = forms.CharField(label=_("Street"), required=False, max_length=100)
    awaited = forms.BooleanField(label=_("Awaited only"), required=False)


class CellsForm(forms.Form):
    """One row's date and value. A row without a value is left alone."""

    day = fields.DateField()
    value = fields.IntegerField(min_value=0)

    def __init__(self, data: Any, meter_id: int) -> None:
        super().__init__(data, prefix=str(meter_id))

    @property
    def is_typed(self) -> bool:
        return bool((self["value"].data or "").strip())

    def first_error(self) -> rounds.Check:
        name, errors = next(iter(self.errors.items()))
        return rounds.Check(error=str(errors[0] if self[name].data else _("Enter the date.")))


@dataclass
class GridRow:
    assignment: MeterAssignment
    previous: Reading | None
    cells: CellsForm
    check: rounds.Check | None = None


class GridForm(forms.Form):
    kind = kind_field()


def _with_details(assignments: QuerySet[MeterAssignment]) -> QuerySet[MeterAssignment]:
    return assignments.select_related("meter", "supply__point", "supply__contract__customer")


def _walking_order(assignment: MeterAssignment) -> tuple[str, str, int, int]:
    """House 3 comes before house 10."""
    point = assignment.supply.point
    street = re.sub("[0-9]+", lambda number: number[0].zfill(6), point.street)
    return point.city, street, assignment.supply_id, assignment.position


class ReadingGrid(ChangePage):
    title, template_name, form_class = _("Type readings"), "metering/grid.html", GridForm
    intro = _("Enter moves down. Rows left empty are skipped, and nothing is stored until you save.")
    submit_label, success_message = _("Save the readings"), None

    def get_breadcrumbs(self) -> list[Link]:
        return []

    @cached_property
    def filter(self) -> RoundFilter:
        data = self.request.GET.dict()
        form = RoundFilter(data | {"day": data.get("day") or self.today})
        form.is_valid()
        return form

    @property
    def day(self) -> date:
        return self.filter.cleaned_data.get("day") or self.today

    @cached_property
    def counting(self) -> QuerySet[MeterAssignment]:
        chosen = self.filter.cleaned_data
        return rounds.counting_on(self.day, seller=chosen.get("seller"), awaited=chosen["awaited"])

    @cached_property
    def page(self) -> Any:
        chosen = self.filter.cleaned_data
        points = rounds.points_on_round(self.counting, town=chosen.get("town", ""), street=chosen.get("street", ""))
        paginator = LazyPaginator(points.values_list("pk", flat=True), POINTS_A_PAGE)
        try:
            return paginator.page(self.request.GET.get("page", "1")[:9])
        except InvalidPage:
            return paginator.page(1)

    def _assignments(self) -> list[MeterAssignment]:
        """A sent grid keeps its own rows, whatever the filter would show by now."""
        if self.request.method == "POST":
            sent = [int(pk) for pk in self.request.POST.getlist("row")[:_MOST_ROWS] if pk.isdecimal() and len(pk) < 18]
            found = _with_details(MeterAssignment.objects.all()).in_bulk(sent)
            return [found[pk] for pk in dict.fromkeys(sent) if pk in found]
        # As a subquery, the filters cannot tempt the database into starting from all of a seller's contracts.
        wanted = Exists(self.counting.filter(pk=OuterRef("pk")))
        on_page = _with_details(MeterAssignment.objects.filter(wanted, supply__point__in=list(self.page)))
        return sorted(on_page, key=_walking_order)

    @cached_property
    def rows(self) -> list[GridRow]:
        assignments = self._assignments()
        previous = latest_readings((each.meter_id for each in assignments), through=self.day)
        return [
            GridRow(each, previous.get(each.meter_id), CellsForm(self.request.POST, each.meter_id))
            for each in assignments
        ]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(filter=self.filter, day=self.day, rows=self.rows, page=self.page, **kwargs)

    def perform(self, form: GridForm) -> str:
        filled = [row for row in self.rows if row.cells.is_typed]
        if not filled:
            raise Refusal(_("No reading has been typed."))
        lock_points(row.assignment.meter.point_id for row in filled)
        typed = self._check(filled)
        if bad := sum(1 for row in filled if row.check and row.check.error):
            raise Refusal(_("Nothing was saved. Mend or empty the rows marked in red: %(count)s.") % {"count": bad})
        warnings = [f"{row.assignment.meter}: {row.check.warning}" for row in filled if row.check and row.check.warning]
        if warnings and not self.confirmed:
            raise NeedsConfirmation(*warnings)
        readings = [row.as_reading(form.cleaned_data["kind"]) for row in typed]
        outcomes = record_readings(rows=readings, today=self.today, **self.author)
        saved = sum(outcome.verdict is not Verdict.UNCHANGED for outcome in outcomes)
        messages.success(self.request, _("Readings saved: %(count)s.") % {"count": saved})
        return self.request.get_full_path()

    def _check(self, filled: list[GridRow]) -> list[rounds.Typed]:
        readable = [row for row in filled if row.cells.is_valid()]
        typed = [rounds.Typed(row.assignment.meter, **row.cells.cleaned_data) for row in readable]
        for row, check in zip(readable, rounds.check_typed(typed, today=self.today), strict=True):
            row.check = check
        for row in filled:
            row.check = row.check or row.cells.first_error()
        return typed


class GridCheck(Page):
    """One row's use and warning, while it is being typed."""

    role, model, template_name = Role.CLERK, Meter, "metering/grid_check.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        cells, check = CellsForm(self.request.GET, self.object.pk), None
        if cells.is_valid():
            [check] = rounds.check_typed([rounds.Typed(self.object, **cells.cleaned_data)], today=self.today)
        elif cells.is_typed:
            check = cells.first_error()
        return super().get_context_data(check=check, **kwargs)
