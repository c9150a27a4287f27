"""The list of readings, a reading's page, and the forms that add, replace and withdraw one."""

from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django.contrib import messages
from django.db.models import Exists, OuterRef, QuerySet
from django.forms import Form
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from customers.finding import if_few, matching_any
from customers.metering import readings, selectors
from customers.metering.models import Meter, Reading
from customers.metering.recording import NewReading
from customers.models import Supply
from customers.ui import meter_forms
from customers.ui.pages import ChangePage, SupplyChangePage, trail
from gasbilling.common import formatting
from gasbilling.common.ui import columns, filters
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from gasbilling.common.ui.pages import Page, Tile
from gasbilling.common.ui.roles import Role

ANY_FLAG, SUPERSEDED = "any", "superseded"
FLAG_TONES = {Reading.Flag.BACKWARDS: "danger", Reading.Flag.UNUSUAL: "warning", Reading.Flag.FUTURE: "warning"}


class ReadingTable(tables.Table):
    day = columns.DateColumn(_("Date"), linkify=("customers:reading", [tables.A("pk")]), orderable=True)
    ppg = tables.Column(_("Metering point"), "meter__point__ppg")
    address = tables.Column(_("Address"), "meter__point__address")
    meter = tables.Column(_("Meter"))
    value = columns.NumberColumn(_("Reading (m³)"))
    kind = tables.Column(_("Kind"))
    flag = columns.BadgeColumn(_("Flag"), tones=FLAG_TONES, default="")
    factor = columns.NumberColumn(_("Conversion factor (kWh/m³)"), visible=False)
    peak = columns.NumberColumn(_("Peak hourly use"), visible=False)
    note = tables.Column(_("Remarks"), visible=False)

    class Meta:
        orderable = False


class ReadingFilter(filters.FilterSet):
    q = django_filters.CharFilter(method="by_text", label=_("Point, address or meter"), max_length=100)
    since = filters.DateFilter("day", "gte", label=_("From"))
    until = filters.DateFilter("day", "lte", label=_("To"))
    kind = django_filters.ChoiceFilter(choices=Reading.Kind.choices, method="by_kind", label=_("Kind"))
    flag = django_filters.ChoiceFilter(
        choices=[(ANY_FLAG, _("any flag")), *Reading.Flag.choices, (SUPERSEDED, _("replaced or withdrawn"))],
        method="by_flag",
        label=_("Flag"),
    )

    def filter_queryset(self, queryset: QuerySet) -> QuerySet:
        current = self.form.cleaned_data.get("flag") != SUPERSEDED
        return super().filter_queryset(queryset.filter(superseded_at__isnull=current))

    def by_text(self, records: QuerySet, name: str, text: str) -> QuerySet:
        meters = Meter.objects.filter(matching_any(text, Meter, "pk", "point"))
        if (few := if_few(meters.values_list("pk", flat=True))) is not None:
            return records.filter(meter__in=few)
        return records.filter(Exists(meters.filter(pk=OuterRef("meter"))))

    def by_kind(self, records: QuerySet, name: str, kind: str) -> QuerySet:
        # SQLite uses a partial index only where the query repeats its condition.
        return (records if kind == Reading.Kind.ACTUAL else records.exclude(kind=Reading.Kind.ACTUAL)).filter(kind=kind)

    def by_flag(self, records: QuerySet, name: str, flag: str) -> QuerySet:
        if flag == SUPERSEDED:
            return records
        flagged = records.exclude(flag="")
        return flagged if flag == ANY_FLAG else flagged.filter(flag=flag)


class ReadingList(ListPage):
    title, empty_text = _("Readings"), _("There are no readings yet.")
    queryset = Reading.objects.select_related("meter__point").order_by("-day")
    table_class, filterset_class = ReadingTable, ReadingFilter

    def get_actions(self) -> list[Link]:
        actions = [link(_("Type readings"), "customers:reading_grid", style="primary")]
        if self.request.GET.get("flag") in (ANY_FLAG, *Reading.Flag.values):
            actions.insert(
                0, link(_("Mark these as checked"), "customers:readings_check", query=self.request.GET.dict())
            )
        return actions


class FlaggedTile(Tile):
    title, hint, tone = _("Flagged readings"), _("Lower than the previous one, unusual or in the future"), "warning"

    def count(self) -> int:
        return selectors.flagged_readings().count()

    def get_url(self) -> str:
        return reverse("customers:reading_list", query={"flag": ANY_FLAG})


class _AboutReading(Page):
    queryset = Reading.objects.select_related("meter__point")

    @cached_property
    def supply(self) -> Supply | None:
        return selectors.supply_of(self.object)

    def get_breadcrumbs(self) -> list[Link]:
        return trail(self.supply) if self.supply else [link(_("Readings"), "customers:reading_list")]


class ReadingPage(_AboutReading):
    role, template_name = Role.READER, "metering/reading.html"

    def get_title(self) -> str:
        return _("Reading of %(day)s") % {"day": formatting.day(self.object.day)}

    def get_actions(self) -> list[Link]:
        if self.object.superseded_at:
            return []
        return [
            link(_("Replace"), "customers:reading_replace", self.object.pk, style="primary"),
            link(_("Withdraw"), "customers:reading_withdraw", self.object.pk, style="danger"),
        ]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        of_meter = self.object.meter.readings
        versions = of_meter.filter(day=self.object.day).select_related("created_by", "superseded_by").order_by("-pk")
        previous = of_meter.current().filter(day__lt=self.object.day).order_by("day").last()
        return super().get_context_data(versions=versions, previous=previous, supply=self.supply, **kwargs)


class AddReading(SupplyChangePage):
    title, form_class, success_message = _("New reading"), meter_forms.ReadingForm, _("The reading is saved.")

    def get_form_kwargs(self) -> dict[str, Any]:
        day = min(self.today, self.object.supply_to or self.today)
        return super().get_form_kwargs() | {"supply": self.object, "initial": {"day": day}}

    def perform(self, form: meter_forms.ReadingForm) -> str | None:
        typed = dict(form.cleaned_data)
        meter = typed.pop("meter")
        reading = NewReading(meter.point_id, meter.serial, **typed)
        return self.correction_url(readings.add_reading(meter=meter, reading=reading, today=self.today, **self.author))


class _ChangeReading(_AboutReading, ChangePage):
    template_name = "metering/reading_form.html"

    def get_success_url(self) -> str:
        return self.get_breadcrumbs()[-1].url


class ReplaceReading(_ChangeReading):
    title, form_class, success_message = (
        _("Replace the reading"),
        meter_forms.ReplacementForm,
        _("The reading is replaced."),
    )
    intro = _("The wrong reading stays on record, with your reason. For a wrong date, withdraw it and enter it again.")

    def get_form_kwargs(self) -> dict[str, Any]:
        initial = {name: getattr(self.object, name) for name in ("value", "kind", "factor", "calorific", "peak")}
        return super().get_form_kwargs() | {"reading": self.object, "initial": initial}

    def perform(self, form: meter_forms.ReplacementForm) -> str | None:
        to_correct = readings.replace_reading(reading=self.object, **form.cleaned_data, today=self.today, **self.author)
        return self.correction_url(to_correct)


class WithdrawReading(_ChangeReading):
    title, form_class, success_message = (
        _("Withdraw the reading"),
        meter_forms.ReasonForm,
        _("The reading is withdrawn."),
    )
    intro = _("It stays on record, with your reason, but no longer counts.")
    submit_label, submit_style = _("Withdraw"), "danger"

    def perform(self, form: meter_forms.ReasonForm) -> str | None:
        return self.correction_url(readings.withdraw_reading(reading=self.object, **form.cleaned_data, **self.author))


class CheckReading(_ChangeReading):
    title, submit_label, success_message = _("Mark as checked"), _("Confirm"), _("The flag is off.")

    def perform(self, form: Form) -> str:
        readings.mark_checked(readings=Reading.objects.filter(pk=self.object.pk), today=self.today, user=self.user)
        return reverse("customers:reading_list", query={"flag": ANY_FLAG})


class CheckReadings(ChangePage):
    """Takes the filters of the list."""

    title, submit_label, success_message = _("Mark these as checked"), _("Confirm"), None

    def get_breadcrumbs(self) -> list[Link]:
        return [link(_("Readings"), "customers:reading_list", query=self.request.GET.dict())]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        intro = _("Flagged readings on the list: %(count)s. A bill run will still judge their use for itself.")
        return super().get_context_data(intro=intro % {"count": formatting.number(self._listed().count())}, **kwargs)

    def _listed(self) -> QuerySet[Reading]:
        return ReadingFilter(self.request.GET, queryset=selectors.flagged_readings()).qs

    def perform(self, form: Form) -> str:
        count = readings.mark_checked(readings=self._listed(), today=self.today, user=self.user)
        messages.success(
            self.request, _("Readings marked as checked: %(count)s.") % {"count": formatting.number(count)}
        )
        return self.get_breadcrumbs()[-1].url
