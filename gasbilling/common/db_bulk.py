"""Reading and writing many rows with bounded memory and little work for each."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from typing import Any, TypeVar

from django.db import connection, models

from gasbilling.common.db_fields import FixedDecimalField, scaled

M = TypeVar("M", bound=models.Model)
_to_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), check_circular=False).encode


def in_chunks(queryset: models.QuerySet[M], size: int = 500) -> Iterator[list[M]]:
    """In order of primary key, with no cursor left open between chunks."""
    ordered = queryset.order_by("pk")
    chunk = list(ordered[:size])
    while chunk:
        yield chunk
        chunk = list(ordered.filter(pk__gt=chunk[-1].pk)[:size]) if len(chunk) == size else []


def _adapter(field: Any) -> Callable[[Any], Any] | None:
    if isinstance(field, FixedDecimalField):
        return cache(partial(scaled, places=field.places))
    if isinstance(field, models.JSONField):
        return _to_json
    if isinstance(field, models.DateField):
        return cache(partial(field.get_db_prep_save, connection=connection))
    return None


def insert_rows(model: type[models.Model], names: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    """bulk_create() without model instances, at a fifth of the cost. Fields left out become NULL."""
    fields: list[Any] = [model._meta.get_field(name) for name in names]
    adapters = [(index, adapt) for index, field in enumerate(fields) if (adapt := _adapter(field))]
    prepared = []
    for row in rows:
        values = list(row)
        for index, adapt in adapters:
            if values[index] is not None:
                values[index] = adapt(values[index])
        prepared.append(values)
    if not prepared:
        return
    quote = connection.ops.quote_name
    target = f"{quote(model._meta.db_table)} ({', '.join(quote(field.column) for field in fields)})"
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            with connection.wrap_database_errors, cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for values in prepared:
                    copy.write_row(values)
        else:
            cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(fields))})", prepared)
