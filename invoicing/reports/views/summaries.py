"""The accountant's reports, on screen and as XLSX."""

from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from django import forms
from django.db.models import Exists, OuterRef
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from customers.models import Contract
from gasbilling.common import formatting
from gasbilling.common.money import ZERO
from gasbilling.common.periods import Period, add_months, month_end, month_start
from gasbilling.common.ui import charts, fields
from gasbilling.common.ui.links import Link
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role
from gasbilling.common.ui.spreadsheets import Sheet, xlsx_download
from invoicing.models import Invoice
from invoicing.reports import receivables, register, sheets
from invoicing.reports.sales import GroupSales, VariantSales, sales_by_group, sales_by_variant
from invoicing.reports.scope import issued
from tariffs.models import Issuer
from tariffs.ui.fields import SellerField

_MOST_MONTHS = 36
_ROWS_SHOWN = 50


class SellerForm(forms.Form):
    seller = SellerField(
        Issuer.objects.filter(Exists(Contract.objects.filter(seller=OuterRef("pk")))),
        label=_("Seller"),
        required=False,
        empty_label=_("all"),
    )


class MonthsForm(SellerForm):
    field_order = ["first", "last"]
    first = fields.MonthField(label=_("From month"))
    last = fields.MonthField(label=_("To month"))

    def clean(self) -> None:
        first, last = self.cleaned_data.get("first"), self.cleaned_data.get("last")
        if first and last and last < first:
            self.add_error("last", _("The end is before the start."))
        elif first and last and last >= add_months(first, _MOST_MONTHS):
            self.add_error("last", _("Choose at most %(months)s months.") % {"months": _MOST_MONTHS})


class DayForm(SellerForm):
    field_order = ["day"]
    day = fields.DateField(label=_("At the end of"))


class Report(Page):
    role = Role.READER
    form_class: type[SellerForm]
    file_name: str

    def defaults(self) -> dict[str, str]:
        raise NotImplementedError

    def dates_in_name(self) -> str:
        raise NotImplementedError

    def figures(self) -> dict[str, Any]:
        raise NotImplementedError

    def sheets(self) -> list[Sheet]:
        raise NotImplementedError

    @cached_property
    def form(self) -> SellerForm:
        return self.form_class(self.defaults() | self.request.GET.dict())

    @property
    def seller_id(self) -> int | None:
        seller = self.form.cleaned_data["seller"]
        return seller and seller.pk

    def get_actions(self) -> list[Link]:
        query = self.request.GET.copy()
        query["export"] = "xlsx"
        download = Link(_("Download XLSX"), f"{self.request.path}?{query.urlencode()}", "primary")
        return [download] if self.form.is_valid() else []

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if request.GET.get("export") != "xlsx" or not self.form.is_valid():
            return super().get(request, *args, **kwargs)
        seller = self.form.cleaned_data["seller"]
        parts = [self.file_name, *([seller.code] if seller else []), self.dates_in_name()]
        return xlsx_download("-".join(parts), self.sheets())

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(form=self.form, **(self.figures() if self.form.is_valid() else {}), **kwargs)


class MonthsReport(Report):
    form_class = MonthsForm
    months_shown = 1

    def defaults(self) -> dict[str, str]:
        last = Invoice.objects.order_by("-issue_date").values_list("issue_date", flat=True).first() or self.today
        return {"first": formatting.month(add_months(last, 1 - self.months_shown)), "last": formatting.month(last)}

    @property
    def scope(self) -> dict[str, Any]:
        chosen = self.form.cleaned_data
        return {"period": Period(chosen["first"], month_end(chosen["last"])), "seller_id": self.seller_id}

    def dates_in_name(self) -> str:
        return "_".join(dict.fromkeys(f"{day:%Y-%m}" for day in self.scope["period"]))

    def chart(self, values: list[tuple[date, Decimal]], *, title: object, unit: str, width: int = 560) -> str:
        """Sums by month. One month alone makes no chart."""
        months = {days.first: ZERO for days in self.scope["period"].by_month()}
        for month, value in values:
            months[month] += value
        if len(months) < 2:
            return ""
        series = charts.Series(title, list(months.values()))
        return charts.bar_chart(
            [formatting.month(each) for each in months], series, title=title, unit=unit, width=width
        )


class SalesRegister(MonthsReport):
    title, file_name = _("Sales register"), "rejestr-sprzedazy"
    intro = _("Invoices and corrections by their date of issue. A correction counts as its difference.")
    template_name = "reports/register.html"

    def figures(self) -> dict[str, Any]:
        latest = issued(**self.scope).defer("content").order_by("-issue_date", "-pk")[:_ROWS_SHOWN]
        return {"register": register.sales_register(**self.scope), "invoices": latest}

    def sheets(self) -> list[Sheet]:
        return sheets.register_sheets(**self.scope)


class SalesByGroup(MonthsReport):
    title, file_name, months_shown = _("Sales by group"), "sprzedaz-wg-grup", 12
    intro = _("Gas sold and net revenue, by the month of issue and the seller's tariff group.")
    template_name = "reports/groups.html"

    def figures(self) -> dict[str, Any]:
        rows = sales_by_group(**self.scope)
        groups = sorted({group for _month, group in rows}, key=lambda group: (not group, group))
        volumes = [(month, row.volume) for (month, _group), row in rows.items()]
        revenues = [(month, row.net) for (month, _group), row in rows.items()]
        return {
            "rows": [(month, group, row) for (month, group), row in rows.items()],
            "groups": [(None, name, GroupSales.total(v for k, v in rows.items() if k[1] == name)) for name in groups],
            "total": GroupSales.total(rows.values()),
            "volume_chart": self.chart(volumes, title=_("Volume"), unit="m³"),
            "revenue_chart": self.chart(revenues, title=_("Net revenue"), unit="zł"),
        }

    def sheets(self) -> list[Sheet]:
        return [sheets.group_sheet(sales_by_group(**self.scope))]


class Excise(MonthsReport):
    title, file_name, months_shown = _("Excise"), "akcyza", 12
    intro = _(
        "Gas by excise variant and month of issue. GJ are counted at the statutory value of each kind of gas, "
        "and the excise on heating gas at the statutory rate for the days of supply."
    )
    template_name = "reports/excise.html"

    def figures(self) -> dict[str, Any]:
        rows = sales_by_variant(**self.scope)
        heating = [(month, row.gigajoules) for (month, variant), row in rows.items() if variant == "heating"]
        variants = [
            (None, label, VariantSales.total(row for key, row in rows.items() if key[1] == variant))
            for variant, label in sheets.VARIANTS.items()
            if any(key[1] == variant for key in rows)
        ]
        return {
            "rows": [(month, sheets.VARIANTS.get(variant, variant), row) for (month, variant), row in rows.items()],
            "variants": variants,
            "total": VariantSales.total(rows.values()),
            "chart": heating and self.chart(heating, title=_("Heating gas"), unit="GJ", width=960),
        }

    def sheets(self) -> list[Sheet]:
        return [sheets.excise_sheet(sales_by_variant(**self.scope))]


class Receivables(Report):
    title, file_name, form_class = _("Receivables"), "naleznosci", DayForm
    intro = _("The balances of customers' accounts at the end of a day.")
    template_name = "reports/receivables.html"

    def defaults(self) -> dict[str, str]:
        return {"day": formatting.day(self.today)}

    @property
    def scope(self) -> dict[str, Any]:
        return {"on": self.form.cleaned_data["day"], "seller_id": self.seller_id}

    def dates_in_name(self) -> str:
        return str(self.scope["on"])

    def figures(self) -> dict[str, Any]:
        report = receivables.summary(**self.scope, largest=receivables.MOST_KEPT)
        largest = report.balances.items()
        contracts = Contract.objects.select_related("customer").in_bulk(dict(largest))
        return {
            "report": report,
            "movements": sheets.labelled_movements(**self.scope),
            "largest": [(contracts[pk], balance) for pk, balance in largest],
        }

    def sheets(self) -> list[Sheet]:
        return sheets.receivables_sheets(**self.scope)


class SalesChart(Page):
    """The dashboard's panel: twelve months of net sales."""

    role = Role.READER
    template_name = "reports/sales_chart.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        months = register.monthly_net(period=Period(add_months(month_start(self.today), -11), self.today))
        series = charts.Series(_("Net sales"), list(months.values()))
        labels = [formatting.month(month) for month in months]
        chart = charts.bar_chart(labels, series, title=series.name, unit="zł", width=960) if any(series.values) else ""
        return super().get_context_data(chart=chart, total=sum(months.values()), **kwargs)
