"""Saving many new records, with their history, at a fraction of the cost of bulk_create()."""

from collections.abc import Sequence
from typing import Any

from django.contrib.auth.models import User
from django.db import connection
from django.db.models import Model
from django.utils import timezone

from gasbilling.common.db_bulk import insert_records


def create_with_history(records: Sequence[Model], *, unique: tuple[str, ...], user: User | None) -> None:
    """`unique` is as for `insert_records`."""
    if records:
        insert_records(records, unique=unique)
        _copy_to_history(type(records[0]), [record.pk for record in records], user)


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
            [now, user.pk if user else None, *keys],
        )
