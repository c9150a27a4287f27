"""Works out again all that is stored beside the ledger's entries."""

from collections.abc import Sequence
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.models import Sum

from customers.locks import lock_contracts
from customers.models import Contract
from gasbilling.common.db_bulk import in_chunks
from invoicing.balances.linking import link_invoices
from invoicing.balances.selectors import standing
from invoicing.ledger import former, open_items, totals
from invoicing.ledger.models import Entry, OpenItem
from invoicing.ledger.selectors import entries_of_kinds
from invoicing.models import Invoice


def rebuild() -> int:
    """Returns the number of accounts. Each chunk is locked in its turn, so staff can work meanwhile."""
    count = 0
    for contracts in in_chunks(Contract.objects.only("pk")):
        ids = [contract.pk for contract in contracts]
        with transaction.atomic():
            lock_contracts(ids)
            corrections = Invoice.objects.filter(contract__in=ids, kind=Invoice.Kind.CORRECTION)
            link_invoices(set(corrections.values_list("contract", flat=True)))
            former.remember(standing(entries_of_kinds(ids, [Entry.Kind.OPENING])))
            open_items.refresh(ids)
            totals.refresh_balances(ids)
        count += len(ids)
    totals.rebuild_turnover()
    return count


def rebuild_after_upgrade(using: str, plan: Sequence[tuple[Any, bool]] | None = None, **kwargs: Any) -> None:
    """Runs after `migrate` and not in a migration, because it needs today's rules and so today's tables."""
    if using != DEFAULT_DB_ALIAS or plan is None:
        return
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        return
    if any(migration.app_label in ("ledger", "payments") for migration, _backwards in plan) or _was_cut_short():
        with transaction.atomic():
            rebuild()


def _was_cut_short() -> bool:
    owing = Entry.objects.values("contract").annotate(balance=Sum("amount")).filter(balance__gt=0)
    return not OpenItem.objects.exists() and owing.exists()
