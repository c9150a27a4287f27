"""Saving many new records, with their history, at a fraction of the cost of bulk_create()."""

from collections.abc import Sequence
from operator import itemgetter
from typing import Any

from django.contrib.auth.models import User
from django.db import connection
from django.db.models import Model
from django.utils import timezone

from gasbilling.common.db_bulk import insert_rows
from gasbilling.common.db_fields import FoldedTextField


def insert(records: Sequence[Model]) -> None:
    """The records get no primary keys. Those that they refer to must have theirs by now."""
    if not records:
        return
    fields: list[Any] = [field for field in records[0]._meta.concrete_fields if not field.primary_key]
    for field in fields:
        if isinstance(field, FoldedTextField):
            for record in records:
                field.pre_save(record, add=True)
        elif field.is_relation:
            for record in records:
                if related := field.get_cached_value(record, None):
                    vars(record)[field.attname] = related.pk
    values = itemgetter(*(field.attname for field in fields))
    insert_rows(type(records[0]), [field.name for field in fields], (values(vars(record)) for record in records))


def create_with_history(records: Sequence[Model], *, unique: tuple[str, ...], user: User | None) -> None:
    """`unique` names attributes that tell the records apart, by which their new primary keys are read back."""
    if not records:
        return
    insert(records)
    model: Any = type(records[0])
    stored = model.objects.filter(**{f"{unique[0]}__in": {getattr(record, unique[0]) for record in records}})
    keys = {row[1:]: row[0] for row in stored.order_by().values_list("pk", *unique)}
    for record in records:
        record.pk = keys[tuple(getattr(record, name) for name in unique)]
    _copy_to_history(model, [record.pk for record in records], user)


def _copy_to_history(model: Any, keys: list[int], user: User | None) -> None:
    history = model.history.model
    quote = connection.ops.quote_name
    columns = ", ".join(quote(field.column) for field in history.tracked_fields)
    now = connection.ops.adapt_datetimefield_value(timezone.now())
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {quote(history._meta.db_table)} ({columns}, history_date, history_type, history_user_id) "
            f"SELECT {columns}, %s, '+', %s FROM {quote(model._meta.db_table)} "
            f"WHERE id IN ({', '.join(['%s'] * len(keys))}) ORDER BY id",
            [now, user and user.pk, *keys],
        )
