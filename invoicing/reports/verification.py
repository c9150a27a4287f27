"""For `verify`: each report's totals equal those of the invoices and of the ledger."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django.db.models import Q, Sum
from django.utils.translation import gettext as _

from gasbilling.common import formatting
from gasbilling.common.money import ZERO
from gasbilling.common.periods import Period
from gasbilling.common.verification import Check
from invoicing.ledger.models import Entry
from invoicing.models import Invoice, InvoiceLine, Note, Section
from invoicing.rating.lines import Charge
from invoicing.reports.models import DayEnd
from invoicing.reports.receivables import (
    movements,
    receivables,
    stored_summary,
    summary,
    summary_from_ledger,
)
from invoicing.reports.register import sales_register
from invoicing.reports.sales import GroupSales, VariantSales, sales_by_group, sales_by_variant
from invoicing.reports.scope import issued

_INVOICED = (Entry.Kind.INVOICE, Entry.Kind.CORRECTION)


def _compare(report: str, where: str, shown: Decimal, source: str, expected: Decimal | None) -> Iterator[str]:
    if shown != (expected or ZERO):
        yield _("%(report)s, %(where)s: the report gives %(shown)s, against %(expected)s in %(source)s.") % {
            "report": report,
            "where": where,
            "shown": formatting.amount(shown),
            "source": source,
            "expected": formatting.amount(expected or ZERO),
        }


def monthly_reports() -> Iterator[str]:
    for month in Invoice.objects.dates("issue_date", "month"):
        yield from _register(Period.month_of(month))
        yield from _sales(Period.month_of(month))


def _register(period: Period) -> Iterator[str]:
    name, where = _("Sales register"), formatting.month(period.first)
    invoices, register = issued(period=period, seller_id=None), sales_register(period=period)
    sums = invoices.aggregate(net=Sum("net"), vat=Sum("vat"))
    yield from _compare(name, where, register.net, _("the invoices"), sums["net"])
    yield from _compare(name, f"{where}, VAT", register.vat, _("the invoices"), sums["vat"])
    posted = Entry.objects.filter(kind__in=_INVOICED, day__range=period).aggregate(sum=Sum("amount"))["sum"]
    yield from _compare(name, where, register.gross, _("the ledger"), posted)
    lines = dict(InvoiceLine.objects.filter(invoice__in=invoices).values_list("vat_rate").annotate(Sum("net")))
    shown = defaultdict(lambda: ZERO, {each.vat_rate: each.net for each in register.rates})
    for rate in sorted(lines.keys() | shown.keys()):
        yield from _compare(name, f"{where}, {rate}%", shown[rate], _("the invoices' lines"), lines.get(rate))


def _sales(period: Period) -> Iterator[str]:
    where, invoices = formatting.month(period.first), issued(period=period, seller_id=None)
    groups = GroupSales.total(sales_by_group(period=period).values())
    variants = VariantSales.total(sales_by_variant(period=period).values())
    net = invoices.aggregate(net=Sum("net"))["net"]
    gas = InvoiceLine.objects.filter(invoice__in=invoices, charge=Charge.GAS).aggregate(net=Sum("net"))["net"]
    yield from _compare(_("Sales by group"), where, groups.net, _("the invoices"), net)
    yield from _compare(_("Excise"), where, variants.net, _("the invoices' lines"), gas)
    # A top-up sells gas without a section of readings, so then the sections are no measure of the month.
    if not invoices.filter(Q(purpose=Invoice.Purpose.PREPAID) | Q(corrects__purpose=Invoice.Purpose.PREPAID)).exists():
        billed = Section.objects.filter(invoice__in=invoices).aggregate(sum=Sum("energy", default=0))["sum"]
        undone = Section.objects.filter(superseded_by__in=invoices).aggregate(sum=Sum("energy", default=0))["sum"]
        yield from _compare(_("Excise"), f"{where}, kWh", variants.energy, _("the invoices"), Decimal(billed - undone))


def receivables_report() -> Iterator[str]:
    name, kinds = _("Receivables"), defaultdict(lambda: ZERO, movements(on=date.max))
    yield from _compare(
        name, _("Balance"), receivables(on=date.max).balance, _("the ledger"), sum(kinds.values(), ZERO)
    )
    stored = summary(on=date.max, seller_id=None, largest=0)
    yield from _compare(name, _("Owed to the seller"), stored.owed, _("the ledger"), receivables(on=date.max).owed)
    yield from _compare(name, _("Total"), stored.balance, _("the ledger"), sum(kinds.values(), ZERO))
    gross = Invoice.objects.aggregate(sum=Sum("gross"))["sum"]
    yield from _compare(name, _("Invoices"), sum((kinds[each] for each in _INVOICED), ZERO), _("the invoices"), gross)
    interest = Note.objects.filter(kind=Note.Kind.INTEREST).aggregate(sum=Sum("amount"))["sum"]
    yield from _compare(name, _("Interest"), kinds[Entry.Kind.INTEREST], _("the interest notes"), interest)


def day_ends() -> Iterator[str]:
    """Each month's last against the entries themselves, and the others against the sums by kind."""
    kept = list(DayEnd.objects.order_by("day").values_list("day", "seller"))
    last_of_month = {(day.year, day.month, seller_id): day for day, seller_id in kept}
    for day, seller_id in kept:
        if not (stored := stored_summary(on=day, seller_id=seller_id, largest=0)):
            continue
        if last_of_month[day.year, day.month, seller_id] == day:
            summed = summary_from_ledger(on=day, seller_id=seller_id, largest=0)
            pairs = [(stored.owed, summed.owed), (stored.overpaid, summed.overpaid)]
        else:
            pairs = [(stored.balance, sum(movements(on=day, seller_id=seller_id).values(), ZERO))]
        for shown, expected in pairs:
            yield from _compare(_("Receivables"), formatting.day(day), shown, _("the ledger"), expected)


CHECKS: list[Check] = [monthly_reports, receivables_report, day_ends]
