from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet, Sum

from gasbilling.common.money import ZERO
from invoicing.ledger.models import Entry
from invoicing.ledger.settlement import Settlement, settle


def _entries(contract_ids: Iterable[int], on: date | None) -> QuerySet[Entry]:
    entries = Entry.objects.filter(contract__in=contract_ids)
    return entries.filter(day__lte=on) if on else entries


def balances(contract_ids: Iterable[int], *, on: date | None = None) -> defaultdict[int, Decimal]:
    sums = _entries(contract_ids, on).values_list("contract").annotate(total=Sum("amount"))
    return defaultdict(lambda: ZERO, sums)


def balance(contract_id: int, *, on: date | None = None) -> Decimal:
    return balances([contract_id], on=on)[contract_id]


def settlements(contract_ids: Iterable[int], *, on: date | None = None) -> dict[int, Settlement]:
    """Each contract's debts and how they were paid, as of the end of a day. Pass a chunk of contracts."""
    by_contract: dict[int, list[Entry]] = {contract_id: [] for contract_id in contract_ids}
    for entry in _entries(list(by_contract), on):
        by_contract[entry.contract_id].append(entry)
    return {contract_id: settle(entries) for contract_id, entries in by_contract.items()}
