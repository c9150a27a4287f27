"""Billing locks the contracts that it reads. Whatever changes their facts takes the same lock first."""

from collections.abc import Iterable

from django.db import connection

from customers.models import Contract, Supply


def lock_contracts(contract_ids: Iterable[int]) -> None:
    """Holds the contracts until the transaction ends. SQLite's single writer already does."""
    if connection.features.has_select_for_update:
        locked = Contract.objects.filter(pk__in=list(contract_ids)).order_by("pk").select_for_update(no_key=True)
        list(locked.values_list("pk"))


def lock_points(point_ids: Iterable[int]) -> None:
    if connection.features.has_select_for_update:
        lock_contracts(Supply.objects.filter(point__in=list(point_ids)).values_list("contract", flat=True))
