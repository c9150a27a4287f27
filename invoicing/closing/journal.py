"""A month's double entries. They are derived from the ledger each time, a chunk in memory at once."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Sum
from django.utils.translation import gettext_lazy as _

from gasbilling.common.batches import batches
from gasbilling.common.money import ZERO, plain
from gasbilling.common.periods import add_months, month_end
from invoicing.closing.booking import booked_in
from invoicing.closing.models import AccountMap, Month
from invoicing.documents.frozen import totals_from_json
from invoicing.ledger.models import Entry
from invoicing.models import BadDebtRelief, Invoice, InvoiceLine
from invoicing.rating.lines import Charge

Kind = Entry.Kind
# By purpose: the label, and the account in the usual Polish chart.
ACCOUNTS: dict[str, tuple[Any, str]] = {
    "receivables": (_("Receivables from customers"), "201"),
    "gas": (_("Sales of gas"), "731-1"),
    "subscription": (_("Subscription and opłata handlowa"), "702-1"),
    "distribution": (_("Distribution"), "702-2"),
    "other_sales": (_("Other sales"), "702-3"),
    "vat": (_("VAT due"), "221-1"),
    "vat_relief": (_("VAT under bad-debt relief"), "221-9"),
    "bank": (_("Bank"), "131"),
    "by_hand": (_("Payments and refunds entered by hand"), "139"),
    "interest": (_("Interest"), "751"),
    "bonuses": (_("Bonifikaty"), "761-1"),
    "penalties": (_("Charges outside VAT"), "760-1"),
    "write_off": (_("Debts written off"), "761-2"),
    "write_back": (_("Overpayments written off"), "760-2"),
    "moved": (_("Balances moved between contracts"), "249"),
    "opening": (_("Opening balances"), "299"),
    "accrued": (_("Accrued sales"), "641"),
}
HEADER = ("date", "document", "account", "debit", "credit", "contract", "true_date")
_NETWORK = (Charge.DISTRIBUTION_VARIABLE, Charge.DISTRIBUTION_MONTHLY, Charge.DISTRIBUTION_CAPACITY, Charge.OVERRUN)
_AGAINST: dict[str, str] = {
    Kind.OPENING: "opening",
    Kind.INTEREST: "interest",
    Kind.WAIVER: "interest",
    Kind.WRITE_OFF: "write_off",
    Kind.WRITE_BACK: "write_back",
    Kind.MOVE: "moved",
}


class Posting(NamedTuple):
    day: date
    document: str
    purpose: str
    # Above zero it is a debit.
    amount: Decimal
    contract: str = ""
    # Of an entry that came after its own month was closed.
    true_day: date | None = None


def sale_kind(charge: str) -> str:
    if charge in _NETWORK:
        return "distribution"
    return str(charge) if charge in (Charge.GAS, Charge.SUBSCRIPTION) else "other_sales"


def accounts_of(seller_id: int, month: date | None = None) -> dict[str, str]:
    closed = Month.objects.filter(seller=seller_id, first_day=month, closed_at__isnull=False).first() if month else None
    own = AccountMap.objects.filter(seller=seller_id).values_list("numbers", flat=True).first() or {}
    return {purpose: number for purpose, (_label, number) in ACCOUNTS.items()} | (closed.accounts if closed else own)


def postings(seller_id: int, month: date) -> Iterator[Posting]:
    yield from _accrual(seller_id, add_months(month, -1), on=month, sign=-1)
    columns = (
        "pk",
        "kind",
        "day",
        "amount",
        "document",
        "contract__number",
        "reverses",
        "allocation",
        "reverses__allocation",
    )
    entries = booked_in(seller_id, month).order_by("day", "pk").values_list(*columns)
    for batch in batches(entries.iterator(2000), 2000):
        sales = _sales([row[4] for row in batch if row[1] in (Kind.INVOICE, Kind.CORRECTION)])
        for pk, kind, day, amount, document, contract, reverses, *transfers in batch:
            against = sales.get(document) or {_against(kind, amount, bool(reverses), any(transfers)): amount}
            for purpose, part in [("receivables", amount), *((name, -part) for name, part in against.items())]:
                if part:
                    yield Posting(
                        max(day, month),
                        document or f"{kind}/{pk}",
                        purpose,
                        part,
                        contract,
                        day if day < month else None,
                    )
    reliefs = BadDebtRelief.objects.filter(seller=seller_id, month=month).select_related("invoice", "contract")
    for each in reliefs.order_by("pk"):
        vat = sum((total.vat for total in totals_from_json(each.totals)), ZERO)
        for purpose, amount in (("vat", -vat), ("vat_relief", vat)) if vat else ():
            yield Posting(
                month_end(month), f"89a/{each.pk} {each.invoice.number}", purpose, amount, each.contract.number
            )
    yield from _accrual(seller_id, month, on=month_end(month), sign=1)


def _against(kind: str, amount: Decimal, is_reversal: bool, by_transfer: bool) -> str:
    if kind in (Kind.PAYMENT, Kind.REFUND):
        return "bank" if by_transfer else "by_hand"
    if kind == Kind.NOTE:
        return "penalties" if (amount > 0) != is_reversal else "bonuses"
    return _AGAINST.get(kind, "other_sales")


def _sales(numbers: list[str]) -> dict[str, dict[str, Decimal]]:
    invoices = list(Invoice.objects.filter(number__in=numbers).values_list("pk", "number", "vat"))
    parts: dict[int, dict[str, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    lines = InvoiceLine.objects.filter(invoice__in=[row[0] for row in invoices]).order_by("invoice", "charge")
    for pk, charge, net in lines.values_list("invoice", "charge").annotate(Sum("net")):
        parts[pk][sale_kind(charge)] += net
    return {number: {**parts[pk], "vat": vat} for pk, number, vat in invoices}


def _accrual(seller_id: int, month: date, *, on: date, sign: int) -> Iterator[Posting]:
    stored = Month.objects.filter(seller=seller_id, first_day=month, accrued_at__isnull=False).first()
    document = f"RMP/{month:%Y/%m}" + " storno" * (sign < 0)
    for purpose, net in sorted(stored.accrual["sales"].items()) if stored else ():
        if amount := Decimal(net) * sign:
            yield Posting(on, document, "accrued", amount)
            yield Posting(on, document, purpose, -amount)


def by_day(found: Iterable[Posting]) -> list[Posting]:
    """Debits and credits are summed apart, so that the turnover stays."""
    sums: dict[tuple[date, str, bool], Decimal] = defaultdict(Decimal)
    for each in found:
        sums[each.day, each.purpose, each.amount < 0] += each.amount
    return [Posting(day, f"ZB/{day}", purpose, amount) for (day, purpose, _side), amount in sorted(sums.items())]


def rows(seller_id: int, month: date, *, daily: bool = False) -> Iterator[tuple[Any, ...]]:
    """The columns of HEADER."""
    accounts, found = accounts_of(seller_id, month), postings(seller_id, month)
    for day, document, purpose, amount, contract, true_day in by_day(found) if daily else found:
        yield day, document, accounts[purpose], max(amount, ZERO), max(-amount, ZERO), contract, true_day


def as_json(row: tuple[Any, ...]) -> dict[str, Any]:
    texts = (plain(value, 2) if isinstance(value, Decimal) else value and str(value) for value in row)
    return dict(zip(HEADER, texts, strict=True))
