"""Reading and writing many rows with bounded memory and little work for each."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import chain, groupby
from operator import itemgetter
from typing import Any, TypeVar

from django.db import connection, models

from gasbilling.common.batches import batches
from gasbilling.common.db_fields import FixedDecimalField, FoldedTextField, scaled

M = TypeVar("M", bound=models.Model)
_SQLITE_PARAMETERS = 999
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
    columns: list[Iterable[Any]] = list(zip(*rows, strict=True))
    if not columns:
        return
    for index, adapt in adapters:
        columns[index] = [value if value is None else adapt(value) for value in columns[index]]
    prepared = zip(*columns, strict=True)
    quote = connection.ops.quote_name
    target = f"{quote(model._meta.db_table)} ({', '.join(quote(field.column) for field in fields)})"
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            with connection.wrap_database_errors, cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for values in prepared:
                    copy.write_row(values)
        else:
            # A table with triggers keeps a journal for each statement, so many rows share one.
            places = f"({', '.join(['%s'] * len(fields))})"
            for size, same in groupby(batches(prepared, _SQLITE_PARAMETERS // len(fields)), len):
                statements = [list(chain.from_iterable(batch)) for batch in same]
                cursor.executemany(f"INSERT INTO {target} VALUES {', '.join([places] * size)}", statements)


def insert_records(records: Sequence[models.Model], *, unique: tuple[str, ...] = ()) -> None:
    """Records that these refer to must be saved. Given attributes that tell them apart, they get their keys."""
    if not records:
        return
    model: Any = type(records[0])
    fields = [field for field in model._meta.concrete_fields if not field.primary_key]
    for field in fields:
        if isinstance(field, FoldedTextField):
            for record in records:
                field.pre_save(record, add=True)
        elif field.is_relation:
            for record in records:
                if related := field.get_cached_value(record, None):
                    vars(record)[field.attname] = related.pk
    values = itemgetter(*(field.attname for field in fields))
    insert_rows(model, [field.name for field in fields], (values(vars(record)) for record in records))
    if unique:
        stored = model.objects.filter(**{f"{unique[0]}__in": {getattr(record, unique[0]) for record in records}})
        keys = {row[1:]: row[0] for row in stored.order_by().values_list("pk", *unique)}
        for record in records:
            record.pk = keys[tuple(getattr(record, name) for name in unique)]
            record._state.adding, record._state.db = False, connection.alias
