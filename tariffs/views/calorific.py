"""Calorific values: the list, the grid for typing them, and one value with its history."""

from datetime import date
from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext

from gasbilling.common import formatting
from gasbilling.common.errors import Refusal
from gasbilling.common.periods import add_months, month_start
from gasbilling.common.ui import columns, fields, filters
from gasbilling.common.ui.editing import ActionPage, FormPage
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from tariffs.models import CalorificValue
from tariffs.services.calorific import TypedValue, record_values, unit_of
from tariffs.services.records import delete
from tariffs.ui.pages import AdministratorPage, point_to_corrections
from tariffs.views.editor_form import TableRow

_MONTHS = 6
_AREAS_A_PAGE = 40
_MOST_ROWS = 400


class CalorificTable(tables.Table):
    month = columns.MonthColumn(_("Month"))
    area = tables.Column(_("Calorific area"))
    value = columns.NumberColumn(_("Calorific value"), places=3)
    unit = tables.Column(_("Unit"))
    published_on = columns.DateColumn(_("Published on"))
    edit = columns.ButtonColumn(_("Edit"), "tariffs:calorific_edit")


class CalorificFilter(filters.FilterSet):
    area = django_filters.CharFilter(lookup_expr="icontains", label=_("Calorific area"))
    month = filters.MonthFilter(label=_("Month"))


class CalorificList(ListPage):
    title, model = _("Calorific values"), CalorificValue
    empty_text = _("Billing needs the operator's monthly value for each area. Type them in, or import a file.")
    table_class, filterset_class = CalorificTable, CalorificFilter

    def get_actions(self) -> list[Link]:
        typing = link(_("Enter values"), "tariffs:calorific_grid", style="primary")
        return [link(_("Import a file"), "import-calorific"), typing]


class ValueField(fields.DecimalField):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(decimal_places=6, **kwargs)

    @property
    def _least_places(self) -> int:
        return 3

    def validate(self, value: Any) -> None:
        super().validate(value)
        try:
            if value is not None:
                unit_of(value)
        except Refusal as refusal:
            raise forms.ValidationError(str(refusal)) from None


class AreaRow(TableRow):
    def __init__(self, *args: Any, months: list[date], **kwargs: Any) -> None:
        self.months = {f"{month:%Y-%m}": month for month in months}
        super().__init__(*args, **kwargs)

    def row_fields(self) -> dict[str, forms.Field]:
        found: dict[str, forms.Field] = {"area": forms.CharField(label=_("Calorific area"), max_length=40)}
        for key, month in self.months.items():
            found[key] = ValueField(label=formatting.month(month), required=False, widget=fields.CellInput)
            found[f"seen-{key}"] = fields.DecimalField(required=False, widget=fields.HiddenCell)
        return found

    def clean(self) -> None:
        for key in self.months:
            if self.cleaned_data.get(f"seen-{key}") and self.cleaned_data.get(key, True) is None:
                self.add_error(key, _("A stored value cannot be emptied here."))

    def typed(self) -> list[TypedValue]:
        row = self.cleaned_data
        cells = [(month, row[key], row[f"seen-{key}"]) for key, month in self.months.items()] if row else []
        return [TypedValue(row["area"], month, value, seen) for month, value, seen in cells if value != seen]


class GridChoice(forms.Form):
    area = forms.CharField(label=_("Calorific area"), required=False, max_length=40)
    month = fields.MonthField(label=_("Up to the month"), required=False)


class CalorificGrid(FormPage):
    """`?area=` and `?month=` lead straight to a missing value, even of an area that has none yet."""

    title, template_name, success_message = _("Enter calorific values"), "tariffs/calorific_grid.html", ""
    intro = _("Type each value as the operator published it, in kWh/m³ or MJ/m³. Its size shows which.")

    @cached_property
    def choice(self) -> GridChoice:
        choice = GridChoice(self.request.GET)
        choice.is_valid()
        return choice

    @cached_property
    def months(self) -> list[date]:
        last = self.choice.cleaned_data.get("month") or month_start(self.today)
        return [add_months(last, shift) for shift in range(1 - _MONTHS, 1)]

    @cached_property
    def areas(self) -> Any:
        sought = self.choice.cleaned_data.get("area", "")
        known = CalorificValue.objects.filter(area__icontains=sought).order_by("area").values_list("area", flat=True)
        areas = list(known.distinct())
        if sought and sought not in areas:
            areas.insert(0, sought)
        return Paginator(areas, _AREAS_A_PAGE).get_page(self.request.GET.get("page", "1")[:9])

    def stored_rows(self) -> list[dict[str, Any]]:
        rows: dict[str, dict[str, Any]] = {area: {"area": area} for area in self.areas}
        for record in CalorificValue.objects.filter(area__in=rows, month__in=self.months):
            rows[record.area] |= {f"{prefix}{record.month:%Y-%m}": record.value for prefix in ("", "seen-")}
        return list(rows.values())

    def get_form(self) -> Any:
        rows = forms.formset_factory(AreaRow, extra=1, max_num=_MOST_ROWS, absolute_max=_MOST_ROWS + 1)
        source = {"data": self.request.POST} if self.request.method == "POST" else {"initial": self.stored_rows()}
        grid = rows(prefix="areas", form_kwargs={"months": self.months}, **source)
        for row in grid.initial_forms:
            row.fields["area"].widget.attrs |= {"readonly": True, "tabindex": -1}
        if not grid.is_bound:
            self._focus_on_first_gap(grid.initial_forms)
        return grid

    def _focus_on_first_gap(self, rows: list[Any]) -> None:
        """In the month asked for, or else in last month, which is the one that operators have just published."""
        due = self.months[-1:] if self.choice.cleaned_data.get("month") else self.months[-2:]
        cells = (row[f"{month:%Y-%m}"] for month in due for row in rows)
        if gap := next((cell for cell in cells if not cell.value()), None):
            gap.field.widget.attrs["autofocus"] = True

    def perform(self, form: Any) -> str:
        values = [typed for row in form for typed in row.typed()]
        if record_values(values=values, today=self.today, user=self.request.user, confirmed=self.confirmed):
            point_to_corrections(self.request)
        saved = ngettext("%(count)d value was saved.", "%(count)d values were saved.", len(values))
        messages.success(self.request, saved % {"count": len(values)})
        return self.request.get_full_path()


class ValueForm(fields.ModelForm):
    value = ValueField(label=_("Calorific value"), help_text=_("In kWh/m³ or MJ/m³."))

    class Meta:
        model = CalorificValue
        fields = ["value", "published_on"]


class EditValue(FormPage):
    model, form_class, template_name = CalorificValue, ValueForm, "tariffs/record_form.html"

    def get_actions(self) -> list[Link]:
        return [link(_("Delete"), "tariffs:calorific_delete", self.object.pk, style="danger")]

    def perform(self, form: forms.Form) -> str:
        typed = TypedValue(self.object.area, self.object.month, seen=self.object.value, **form.cleaned_data)
        if record_values(values=[typed], today=self.today, user=self.request.user, confirmed=self.confirmed):
            point_to_corrections(self.request)
        return reverse("tariffs:calorific_list", query={"area": self.object.area})


class DeleteValue(AdministratorPage, ActionPage):
    model, submit_label, submit_style = CalorificValue, _("Delete"), "danger"
    intro = _("Delete only a value entered for the wrong area or month. Invoices that need it will be held.")

    def perform(self, form: Any) -> str:
        delete(self.object, self.request.user)
        return "tariffs:calorific_list"
