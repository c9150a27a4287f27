"""Stored balances and sums by kind, for the reports. They change in the transaction that posts."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import Sum

from customers.models import Contract
from gasbilling.common.batches import batches
from gasbilling.common.db_bulk import insert_rows
from invoicing.ledger.models import Balance, Entry, Turnover

_TURNOVER = ("seller", "day", "kind", "amount")


def refresh_balances(contract_ids: Collection[int]) -> dict[int, int]:
    """The caller has locked the contracts. Returns their sellers."""
    sellers = dict(Contract.objects.filter(pk__in=contract_ids).values_list("pk", "seller"))
    sums = Entry.objects.filter(contract__in=contract_ids).values_list("contract").annotate(Sum("amount"))
    Balance.objects.filter(contract__in=contract_ids).delete()
    insert_rows(Balance, ("contract", "seller", "amount"), [(pk, sellers[pk], total) for pk, total in sums if total])
    return sellers


def follow(posted: Sequence[Any]) -> None:
    sellers: dict[int, int] = {}
    for batch in batches({entry.contract_id for entry in posted}):
        sellers |= refresh_balances(batch)
    sums: dict[tuple[int, date, str], Decimal] = defaultdict(Decimal)
    for entry in posted:
        sums[sellers[entry.contract_id], entry.day, str(entry.kind)] += entry.amount
    insert_rows(Turnover, _TURNOVER, ((*key, amount) for key, amount in sums.items()))


@transaction.atomic
def rebuild_turnover() -> None:
    Turnover.objects.all().delete()
    insert_rows(
        Turnover, _TURNOVER, Entry.objects.values_list("contract__seller", "day", "kind").annotate(Sum("amount"))
    )
