"""Who is overdue, by how much and since when. It reads the ledger's open items, which are never behind."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise
from typing import Any, NamedTuple

from django.db.models import Min, Q, QuerySet, Sum
from django.utils.translation import gettext_lazy as _

from gasbilling.common.money import ZERO
from invoicing.ledger.models import OpenItem
from invoicing.ledger.open_items import is_overdue
from invoicing.ledger.settlement import Debt, Settlement

_BAND_ENDS = (0, 30, 60, 90)
BANDS = (_("Not yet due"), _("1–30 days"), _("31–60 days"), _("61–90 days"), _("Over 90 days"))


class Arrears(NamedTuple):
    contract_id: int
    seller_id: int
    # Of the oldest unpaid debt.
    days: int
    overdue: Decimal
    by_band: tuple[Decimal, ...]


def days_overdue(debt: Debt, today: date) -> int:
    return debt.days_overdue(today)


def overdue_debts(account: Settlement, today: date) -> list[Debt]:
    return sorted((debt for debt in account.open_debts if days_overdue(debt, today)), key=lambda debt: debt.due_date)


def debtors(*, today: date) -> list[Arrears]:
    """Every contract with anything overdue."""
    return [arrears_of(row, today) for row in overdue_accounts(today)]


def _bands(today: date) -> Iterator[Q]:
    ends = [today - timedelta(days=days) for days in _BAND_ENDS]
    yield ~is_overdue(today)
    for latest, earliest in pairwise([*ends, date.min]):
        yield is_overdue(today) & Q(due_date__lt=latest, due_date__gte=earliest)


def overdue_accounts(today: date) -> QuerySet[Any]:
    """A row for each debtor, which can be filtered, sorted and cut before `arrears_of` reads it."""
    late = OpenItem.objects.filter(is_overdue(today))
    bands = {f"band_{n}": Sum("remaining", filter=band, default=ZERO) for n, band in enumerate(_bands(today))}
    accounts = OpenItem.objects.filter(contract__in=late.values("contract")).values("contract", "contract__seller")
    overdue = Sum("remaining", filter=is_overdue(today))
    return accounts.annotate(**bands, overdue=overdue, since=Min("due_date", filter=is_overdue(today)))


def arrears_of(row: dict[str, Any], today: date) -> Arrears:
    by_band = tuple(row[f"band_{n}"] for n in range(len(BANDS)))
    return Arrears(row["contract"], row["contract__seller"], (today - row["since"]).days, row["overdue"], by_band)
