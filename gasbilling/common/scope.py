"""Limits a user to some sellers.

While a limit is in force, every SELECT gets a condition on its table. That is found by following foreign keys to a
seller, so a new page or table is covered without a line of its own.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, NamedTuple

from django.db import connection, models
from django.db.models.sql.compiler import SQLCompiler
from django.db.models.sql.where import ExtraWhere, WhereNode


class Limit(NamedTuple):
    user_id: int
    seller_ids: tuple[int, ...]


_limit: ContextVar[Limit | None] = ContextVar("limit", default=None)
# What sellers share is visible through any of its children, and to all while it has none.
_SHARED = {"customers.Customer": "contracts", "customers.MeteringPoint": "supplies"}
# Work that belongs to no seller is its author's.
_PERSONAL = {"importing.Upload": "user_id", "printing.PrintBatch": "created_by_id"}


def limit_of(user: Any) -> Limit | None:
    ids = tuple(user.seller_limits.values_list("issuer", flat=True)) if user and user.is_authenticated else ()
    return Limit(user.pk, ids) if ids else None


def allowed_sellers() -> tuple[int, ...] | None:
    limit = _limit.get()
    return limit.seller_ids if limit else None


@contextmanager
def limited(limit: Limit | None) -> Iterator[None]:
    if limit and "compiler" not in vars(connection.ops):
        usual = connection.ops.compiler
        vars(connection.ops)["compiler"] = lambda name: _LimitedCompiler if name == "SQLCompiler" else usual(name)
    token = _limit.set(limit)
    try:
        yield
    finally:
        _limit.reset(token)


@contextmanager
def unlimited() -> Iterator[None]:
    with limited(None):
        yield


@cache
def condition_on(model: Any, alias: str, depth: int = 0) -> str | None:
    """SQL with the places `{sellers}` and `{user}`. None for a table that is the same to all, such as tariffs."""
    meta, inner = model._meta, f"scope{depth}"
    keys = {f.name: f for f in meta.concrete_fields if isinstance(f, models.ForeignKey)}
    if hasattr(model, "instance_type") or depth > 6:
        return None
    if "seller" in keys:
        return f"{alias}.seller_id IN ({{sellers}})"
    if meta.label in _PERSONAL:
        return f"{alias}.{_PERSONAL[meta.label]} = {{user}}"
    if meta.label in _SHARED:
        children = meta.get_field(_SHARED[meta.label])
        table = children.related_model._meta.db_table
        own = f"SELECT 1 FROM {table} {inner} WHERE {inner}.{children.field.column} = {alias}.id"
        return f"(EXISTS ({own} AND {condition_on(children.related_model, inner, depth + 1)}) OR NOT EXISTS ({own}))"
    for key in sorted((key for key in keys.values() if not key.null), key=lambda key: key.name != "contract"):
        parent: Any = key.related_model
        if condition := condition_on(parent, inner, depth + 1):
            joint = f"{inner}.{parent._meta.pk.column} = {alias}.{key.column}"
            return f"EXISTS (SELECT 1 FROM {parent._meta.db_table} {inner} WHERE {joint} AND {condition})"
    return None


class _LimitedCompiler(SQLCompiler):
    def pre_sql_setup(self, *args: Any, **kwargs: Any) -> Any:
        result = super().pre_sql_setup(*args, **kwargs)
        limit, query = _limit.get(), self.query
        if not limit or not query.model or query.combinator or not query.alias_refcount.get(query.base_table):
            return result
        if condition := condition_on(query.model, self.quote_name_unless_alias(query.base_table)):
            sql = condition.format(sellers=", ".join(map(str, limit.seller_ids)), user=limit.user_id)
            own: list[Any] = [vars(self)["where"], ExtraWhere([sql], [])]
            vars(self)["where"] = WhereNode([each for each in own if each is not None])
        return result
