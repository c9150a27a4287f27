from datetime import date
from typing import Any

from django import forms
from django.urls import reverse
from django.utils.http import urlencode
from django.utils.translation import gettext_lazy as _

from customers.agreements import series, services
from customers.agreements.models import SeriesValue
from gasbilling.common.ui import fields
from gasbilling.common.ui.charts import Series, line_chart
from gasbilling.common.ui.editing import FormPage
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.pages import Page, Tile
from gasbilling.common.ui.roles import Role
from gasbilling.common.values import BadValue

_VALUES_SHOWN = 400


class GapTile(Tile):
    title, url_name, tone, hide_when_zero = _("Price series with gaps"), "series-list", "warning", True
    hint = _("They will hold invoices")

    def count(self) -> int:
        return len(series.gaps(self.today))


class SeriesPage(Page):
    role, title, template_name = Role.READER, _("Price series"), "agreements/series.html"

    def get_breadcrumbs(self) -> list[Link]:
        return [link(_("Agreed prices"), "agreement-list")]

    def get_actions(self) -> list[Link]:
        typed = link(_("Enter a value"), "series-value", style="primary", query={"index": self._chosen()})
        return [typed, link(_("Import price series"), "import-indices")]

    def _chosen(self) -> str:
        return self.request.GET.get("name") or next(iter(series.names()), "")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        name = self._chosen()
        values = list(SeriesValue.objects.filter(name=name).order_by("-first_day", "span")[:_VALUES_SHOWN])
        if len(values) > 1:
            labels, line = [v.delivery for v in values[::-1]], Series(name, [v.value for v in values[::-1]])
            kwargs["chart"] = line_chart(labels, line, title=name, unit="zł/MWh")
        kwargs |= {"names": series.names(), "name": name, "values": values, "gaps": series.gaps(self.today)}
        return super().get_context_data(**kwargs)


class ValueForm(forms.Form):
    index = forms.CharField(label=_("Series"), max_length=60)
    delivery = forms.CharField(label=_("Delivery period"), max_length=30, help_text=_("A day, a month or a year."))
    value = fields.DecimalField(
        label=_("Value (zł/MWh)"), decimal_places=6, required=False, help_text=_("Left empty, the value is deleted.")
    )

    def clean_delivery(self) -> tuple[date, int]:
        try:
            return series.parse_delivery(self.cleaned_data["delivery"])
        except BadValue as error:
            raise forms.ValidationError(str(error)) from None


class EnterValue(FormPage):
    title, form_class = _("Enter a value"), ValueForm

    def get_breadcrumbs(self) -> list[Link]:
        return [link(_("Price series"), "series-list")]

    def get_initial(self) -> dict[str, Any]:
        return {name: self.request.GET.get(name, "") for name in ValueForm.base_fields}

    def perform(self, form: ValueForm) -> str:
        if services.set_value(**form.cleaned_data, user=self.user, confirmed=self.confirmed):
            return "invoicing:rebill_list"
        return f"{reverse('series-list')}?{urlencode({'name': form.cleaned_data['index']})}"
