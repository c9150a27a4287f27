"""Who is overdue, by how much and since when. It reads the ledger's open items, which are never behind."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Case, Min, QuerySet, Sum, When
from django.utils.translation import gettext_lazy as _

from gasbilling.common.batches import batches
from gasbilling.common.money import ZERO
from invoicing.ledger.models import OpenItem
from invoicing.ledger.open_items import is_overdue
from invoicing.ledger.settlement import Debt, Settlement

_BAND_ENDS = (0, 30, 60, 90)
_CENTURY = 36500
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
    return arrears_of(overdue_accounts(today), today)


def overdue_accounts(
    today: date, *, seller_id: int | None = None, min_days: int = 0, min_amount: Decimal = ZERO, by_age: bool = False
) -> list[int]:
    """The contracts' ids, with the largest debt first, or the oldest."""
    late = OpenItem.objects.filter(is_overdue(today))
    late = late.filter(contract__seller=seller_id) if seller_id else late
    accounts = late.values("contract").annotate(overdue=Sum("remaining"), since=Min("due_date"))
    wanted = accounts.filter(since__lte=today - timedelta(days=min(min_days, _CENTURY)), overdue__gte=min_amount)
    return [row[0] for row in wanted.order_by("since" if by_age else "-overdue", "contract_id").values_list("contract")]


def _items(contract_ids: Sequence[int], today: date) -> QuerySet[Any]:
    ends = [today - timedelta(days=days) for days in _BAND_ENDS]
    bands = (When(due_date__lt=end, then=band) for band, end in reversed(list(enumerate(ends, 1))))
    return OpenItem.objects.filter(contract__in=contract_ids).annotate(band=Case(When(~is_overdue(today), 0), *bands))


def arrears_of(contract_ids: Sequence[int], today: date) -> list[Arrears]:
    """In the order given, without those that have paid meanwhile."""
    return [each for ids in batches(contract_ids) for each in _arrears(ids, today)]


def _arrears(contract_ids: Sequence[int], today: date) -> list[Arrears]:
    sums: dict[int, list[Decimal]] = defaultdict(lambda: [ZERO] * len(BANDS))
    found: dict[int, tuple[int, int]] = {}
    rows = _items(contract_ids, today).values_list("contract", "contract__seller", "band")
    for pk, seller_id, band, amount, since in rows.annotate(Sum("remaining"), Min("due_date")).order_by("band"):
        sums[pk][band] = amount
        if band:
            found[pk] = seller_id, (today - since).days
    return [Arrears(pk, *found[pk], sum(sums[pk][1:], ZERO), tuple(sums[pk])) for pk in contract_ids if pk in found]


def totals_by_band(contract_ids: Sequence[int], today: date) -> list[Decimal]:
    sums = dict(_items(contract_ids, today).values_list("band").annotate(Sum("remaining")))
    return [sums.get(band, ZERO) for band in range(len(BANDS))]
