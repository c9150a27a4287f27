"""Who is overdue, by how much and since when.

Open debts come from replaying an account, which is too slow to do for every debtor on each page. The ledger only
grows, so a process keeps the day's result and replays just the accounts that have had entries since.
"""

import threading
from bisect import bisect_left
from collections.abc import Iterable
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.db.models import F, Max, Min, Q, QuerySet, Sum
from django.utils.translation import gettext_lazy as _

from customers.models import Contract
from gasbilling.common.batches import batches
from gasbilling.common.money import ZERO
from invoicing.ledger.models import Entry
from invoicing.ledger.selectors import settlements
from invoicing.ledger.settlement import Debt, Settlement
from invoicing.payments.interest import last_day_to_pay

_BAND_ENDS = (0, 30, 60, 90)
BANDS = (_("Not yet due"), _("1–30 days"), _("31–60 days"), _("61–90 days"), _("Over 90 days"))


class Arrears(NamedTuple):
    contract_id: int
    seller_id: int
    # Of the oldest unpaid debt.
    days: int
    overdue: Decimal
    by_band: tuple[Decimal, ...]


class _Snapshot(NamedTuple):
    day: date
    entries: int
    newest: tuple[int, datetime] | None
    debtors: dict[int, Arrears]


_latest: _Snapshot | None = None
_lock = threading.Lock()


def days_overdue(debt: Debt, today: date) -> int:
    return max(0, (today - last_day_to_pay(debt.due_date)).days)


def overdue_debts(account: Settlement, today: date) -> list[Debt]:
    return sorted((debt for debt in account.open_debts if days_overdue(debt, today)), key=lambda debt: debt.due_date)


def debtors(*, today: date) -> list[Arrears]:
    """Every contract with anything overdue."""
    global _latest
    with _lock:
        _latest = _refreshed(_latest, today)
        return list(_latest.debtors.values())


def _refreshed(known: _Snapshot | None, today: date) -> _Snapshot:
    newest = Entry.objects.order_by("-pk").values_list("pk", "created_at").first()
    entries = Entry.objects.filter(pk__lte=newest[0] if newest else 0)
    # Counting the whole table is much the quicker, and a miscount only costs a fresh start.
    count = Entry.objects.count()
    if known and known.newest and known.day == today and _has_only_grown(known, entries, count):
        touched = _touched(entries.filter(pk__gt=known.newest[0]), known, today)
        found = {pk: each for pk, each in known.debtors.items() if pk not in touched} if touched else known.debtors
        for batch in batches(touched):
            found |= _replay(_suspects(Entry.objects.filter(contract__in=batch), today), today)
    else:
        found = _replay(_suspects(Entry.objects.all(), today), today)
    return _Snapshot(today, count, newest, found)


def _touched(new: QuerySet[Entry], known: _Snapshot, today: date) -> set[int]:
    """The contracts to look at again. Today's invoice makes nobody a debtor, and a run posts thousands a minute."""
    rows = new.values_list("contract", "day", "due_date", "amount", "reverses")
    return {
        contract
        for contract, day, due_date, amount, reverses in rows
        if contract in known.debtors or reverses or not (amount > 0 and due_date and day == today <= due_date)
    }


def _has_only_grown(known: _Snapshot, entries: QuerySet[Entry], count: int) -> bool:
    """False after a restore, or where a slow transaction has committed entries with older ids."""
    assert known.newest
    pk, created_at = known.newest
    is_same_ledger = entries.filter(pk=pk, created_at=created_at).exists()
    return is_same_ledger and known.entries + entries.filter(pk__gt=pk).count() == count


def _suspects(entries: QuerySet[Entry], today: date) -> list[int]:
    """Contracts that owe something, less those that were settled before their present, not yet due, invoices."""
    coming = Q(amount__gt=0, due_date__isnull=False, due_date__gte=today)
    accounts = entries.filter(day__lte=today).values("contract")
    owing = accounts.annotate(
        balance=Sum("amount"),
        coming=Sum("amount", filter=coming, default=0),
        first_coming=Min("day", filter=coming),
        last_other=Max("day", filter=~coming),
    ).filter(Q(balance__gt=F("coming")) | Q(last_other__gte=F("first_coming")), balance__gt=0)
    return list(owing.values_list("contract", flat=True))


def _replay(contract_ids: Iterable[int], today: date) -> dict[int, Arrears]:
    found = {}
    for batch in batches(contract_ids, 500):
        sellers = dict(Contract.objects.filter(pk__in=batch).values_list("pk", "seller"))
        for contract_id, account in settlements(batch, on=today).items():
            by_band, oldest = [ZERO] * len(BANDS), 0
            for debt in account.open_debts:
                days = days_overdue(debt, today)
                by_band[bisect_left(_BAND_ENDS, days)] += debt.remaining
                oldest = max(oldest, days)
            if oldest:
                overdue = sum(by_band[1:], ZERO)
                found[contract_id] = Arrears(contract_id, sellers[contract_id], oldest, overdue, tuple(by_band))
    return found
