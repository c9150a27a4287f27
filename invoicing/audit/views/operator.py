from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from gasbilling.common import formatting
from gasbilling.common.periods import Period
from gasbilling.common.ui import filters
from gasbilling.common.ui.editing import FormPage
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from gasbilling.common.ui.roles import Role
from invoicing.audit import keeping
from invoicing.audit.models import OperatorLine, OperatorPoint


class PointTable(tables.Table):
    ppg = tables.Column(_("Metering point"), linkify=lambda record: reverse("operator-point", args=[record.pk]))
    seller = tables.Column(_("Seller"), orderable=False)
    state = tables.Column(_("Status"))


class PointFilter(filters.FilterSet):
    ppg = django_filters.CharFilter(label=_("Metering point"), max_length=40)
    state = django_filters.ChoiceFilter(choices=OperatorPoint.State.choices, label=_("Status"))


class PointList(ListPage):
    title, table_class, filterset_class = _("The operator's invoices"), PointTable, PointFilter
    intro = _("Each point that the operator charges for, against what we billed. Differences are in the audit.")
    queryset = OperatorPoint.objects.select_related("seller")

    def get_actions(self) -> list[Link]:
        return [link(_("Import an operator's invoice"), "import-operator-invoice", style="primary")]


class LinesField(forms.ModelMultipleChoiceField):
    def label_from_instance(self, line: OperatorLine) -> str:
        used = [f"{formatting.number(n)} {unit}" for n, unit in ((line.volume, "m³"), (line.energy, "kWh")) if n]
        texts = [str(Period(line.first_day, line.last_day)), line.invoice_number, line.charge, line.group, *used]
        return " · ".join([*filter(None, texts), formatting.zloty(line.net)])


class PointPage(FormPage):
    role, model = Role.READER, OperatorPoint
    submit_label, submit_style = _("Delete the rows loaded by mistake"), "danger"

    def get_title(self) -> str:
        return f"{self.object.ppg}: {self.object.get_state_display()}"

    def get_breadcrumbs(self) -> list[Link]:
        return [link(PointList.title, "operator-point-list")]

    def get_form(self) -> Any:
        form, lines = super().get_form(), self.object.lines.order_by("-last_day", "pk")
        form.fields["lines"] = LinesField(lines, label=_("The operator's rows"), widget=forms.CheckboxSelectMultiple)
        return form

    def perform(self, form: forms.Form) -> None:
        ids = [line.pk for line in form.cleaned_data["lines"]]
        keeping.forget_operator_lines(point=self.object, line_ids=ids, today=self.today)
