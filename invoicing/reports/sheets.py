"""The reports as the sheets of a workbook. Each ends with its totals."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from customers.models import Contract
from gasbilling.common.batches import batches
from gasbilling.common.money import ZERO, plain
from gasbilling.common.periods import Period
from gasbilling.common.ui.spreadsheets import Row, Sheet
from invoicing.ledger.models import Entry
from invoicing.reports.receivables import Receivables, movements, receivables
from invoicing.reports.register import Register, register_rows, sales_register
from invoicing.reports.sales import GroupSales, VariantSales
from tariffs.models import Issuer

VARIANTS = {
    "exempt": gettext_lazy("exempt from excise"),
    "heating": gettext_lazy("for heating, with excise"),
    "engine": gettext_lazy("engine fuel"),
}


def _quantity(value: Decimal) -> Decimal:
    return Decimal(plain(value))


def register_sheets(*, period: Period, seller_id: int | None) -> list[Sheet]:
    register = sales_register(period=period, seller_id=seller_id)
    by_rate = [f"{label} {each.vat_rate}%" for each in register.rates for label in (_("Net"), _("VAT"))]
    parties = [_("Buyer"), _("NIP"), _("Seller"), _("Corrected invoice"), _("KSeF number")]
    header = [_("Number"), _("Issue date"), _("End of supply"), *parties, *by_rate, _("Net"), _("VAT"), _("Gross")]
    summary: list[Row] = [[f"{each.vat_rate}%", each.net, each.vat, each.gross] for each in register.rates]
    summary.append([_("Total"), register.net, register.vat, register.gross])
    return [
        Sheet(_("Sales register"), header, _register_rows(register, period, seller_id)),
        Sheet(_("By VAT rate"), [_("VAT rate"), _("Net"), _("VAT"), _("Gross")], summary),
    ]


def _register_rows(register: Register, period: Period, seller_id: int | None) -> Iterator[Row]:
    sellers = dict(Issuer.objects.values_list("pk", "name"))
    for invoice, totals in register_rows(period=period, seller_id=seller_id):
        amounts = {rate: (net, vat) for rate, net, vat in totals}
        yield [
            *(invoice.number, invoice.issue_date, invoice.last_day),
            *(invoice.buyer_name, invoice.buyer_nip or None, sellers[invoice.seller_id]),
            invoice.content.get("before", {}).get("number"),
            invoice.registration.ksef_number if hasattr(invoice, "registration") else None,
            *(amount for each in register.rates for amount in amounts.get(each.vat_rate, (None, None))),
            *(invoice.net, invoice.vat, invoice.gross),
        ]
    sums = [amount for each in register.rates for amount in (each.net, each.vat)]
    yield [_("Total"), *[None] * 7, *sums, register.net, register.vat, register.gross]


def group_sheet(rows: dict[tuple[date, str], GroupSales]) -> Sheet:
    def figures(row: GroupSales) -> list[Decimal]:
        return [_quantity(row.volume), _quantity(row.energy), row.gas, row.subscription, row.distribution, row.other]

    revenue = [_("Gas"), _("Subscription"), _("Distribution"), _("Other charges"), _("Net")]
    lines: list[Row] = [[f"{month:%Y-%m}", group, *figures(row), row.net] for (month, group), row in rows.items()]
    total = GroupSales.total(rows.values())
    lines.append([_("Total"), None, *figures(total), total.net])
    return Sheet(_("Sales by group"), [_("Month"), _("Tariff group"), "m³", "kWh", *revenue], lines)


def excise_sheet(rows: dict[tuple[date, str], VariantSales]) -> Sheet:
    def figures(row: VariantSales) -> list[Any]:
        excise = _("no rate on record") if row.unrated else row.excise
        return [_quantity(row.volume), _quantity(row.energy), row.gigajoules, row.net, row.contained, excise]

    money = [_("Net"), _("Excise in prices"), _("Excise by GJ")]
    lines: list[Row] = [
        [f"{month:%Y-%m}", VARIANTS.get(variant, variant), *figures(row)] for (month, variant), row in rows.items()
    ]
    lines.append([_("Total"), None, *figures(VariantSales.total(rows.values()))])
    return Sheet(_("Excise"), [_("Month"), _("Excise variant"), "m³", "kWh", "GJ", *money], lines)


def labelled_movements(*, on: date, seller_id: int | None) -> list[tuple[str, Decimal]]:
    return [(str(Entry.Kind(kind).label), amount) for kind, amount in movements(on=on, seller_id=seller_id).items()]


def receivables_sheets(*, on: date, seller_id: int | None) -> list[Sheet]:
    report = receivables(on=on, seller_id=seller_id)
    header = [_("Contract"), _("Customer number"), _("Customer"), _("NIP"), _("Seller")]
    posted = [*labelled_movements(on=on, seller_id=seller_id), (_("Balance"), report.balance)]
    return [
        Sheet(_("Receivables"), [*header, _("Owed to the seller"), _("Overpaid"), _("Balance")], _balances(report)),
        Sheet(_("Posted to that day"), [_("Kind"), _("Amount")], posted),
    ]


def _balances(report: Receivables) -> Iterator[Row]:
    columns = ("pk", "number", "customer__number", "customer__name", "customer__nip", "seller__name")
    for batch in batches(sorted(report.balances)):
        for pk, *names in Contract.objects.filter(pk__in=batch).order_by("pk").values_list(*columns):
            balance = report.balances[pk]
            yield [*names, max(balance, ZERO), max(-balance, ZERO), balance]
    yield [_("Total"), None, None, None, None, report.owed, report.overpaid, report.balance]
