"""The sales register by VAT rate. Corrections count as their differences, on the day of their own issue."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Count, Q, QuerySet, Sum

from gasbilling.common.money import ZERO
from gasbilling.common.periods import Period, month_end, month_start
from invoicing.documents.frozen import stored_totals
from invoicing.models import Invoice
from invoicing.rating.lines import RateTotal
from invoicing.reports.scope import KEPT, Kept, by_month, daily_net, issued

_ONE_RATE = Q(kind=Invoice.Kind.INVOICE, content__totals__0__isnull=False, content__totals__1__isnull=True)


class Register(NamedTuple):
    documents: int
    rates: list[RateTotal]

    @property
    def net(self) -> Decimal:
        return sum((each.net for each in self.rates), ZERO)

    @property
    def vat(self) -> Decimal:
        return sum((each.vat for each in self.rates), ZERO)

    @property
    def gross(self) -> Decimal:
        return self.net + self.vat


def sales_register(*, period: Period, seller_id: int | None = None) -> Register:
    months = [month for _first, month in by_month(_summarise, period=period, seller_id=seller_id)]
    return Register(sum(each.documents for each in months), _added(rate for each in months for rate in each.rates))


def _summarise(invoices: QuerySet[Invoice]) -> Register:
    # Nearly every invoice has one rate, and the database can sum those from their own columns.
    simple = (
        invoices.filter(_ONE_RATE).values_list("content__totals__0__0").annotate(Sum("net"), Sum("vat"), Count("pk"))
    )
    rates = [RateTotal(int(rate), net, vat) for rate, net, vat, _count in simple]
    documents = sum(count for *_sums, count in simple)
    for content in invoices.exclude(_ONE_RATE).values_list("content", flat=True).iterator():
        rates += stored_totals(content)
        documents += 1
    return Register(documents, _added(rates))


def _added(totals: Iterable[RateTotal]) -> list[RateTotal]:
    sums: dict[int, RateTotal] = {}
    for rate, net, vat in totals:
        so_far = sums.get(rate, RateTotal(rate, ZERO, ZERO))
        sums[rate] = RateTotal(rate, so_far.net + net, so_far.vat + vat)
    return sorted(sums.values(), reverse=True)


def register_rows(*, period: Period, seller_id: int | None = None) -> Iterator[tuple[Invoice, list[RateTotal]]]:
    """Each document, in order of issue, with what it adds at each rate."""
    invoices = issued(period=period, seller_id=seller_id).select_related("registration").order_by("issue_date", "pk")
    for invoice in invoices.iterator(chunk_size=2000):
        yield invoice, stored_totals(invoice.content)


def monthly_net(*, period: Period) -> dict[date, Decimal]:
    """Net sales of every month of the period."""
    months = {month_start(days.first): ZERO for days in period.by_month()}
    # Whole months have stored sums.
    for day, net in daily_net(Period(month_start(period.first), month_end(period.last))):
        months[month_start(day)] += net if period.holds(day) else 0
    return months


def _from_rows(rows: list[list[str]]) -> Register:
    return Register(int(rows[0][0]), [RateTotal(int(rate), Decimal(net), Decimal(vat)) for rate, net, vat in rows[1:]])


KEPT[_summarise] = Kept("register", lambda register: [[register.documents], *register.rates], _from_rows)
