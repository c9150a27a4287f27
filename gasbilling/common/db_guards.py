"""Triggers by which the database itself protects issued records.

They are installed after each `migrate` and not by migrations, because SQLite drops a table's triggers
whenever a migration rebuilds the table.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import ClassVar

from django.apps import apps
from django.db import connections, models, transaction
from django.db.backends.base.base import BaseDatabaseWrapper

_PREFIX = "guard_"
_PG_FUNCTION = """
CREATE OR REPLACE FUNCTION {name}() RETURNS trigger AS $$
BEGIN
    IF {condition} THEN RAISE EXCEPTION '{message}' USING ERRCODE = 'integrity_constraint_violation'; END IF;
    RETURN NEW;
END $$ LANGUAGE plpgsql
"""


@dataclass(frozen=True)
class Guard:
    """Refuses an INSERT, UPDATE, DELETE or TRUNCATE where the SQL condition on OLD and NEW holds."""

    name: str
    event: str
    condition: str
    message: str
    vendor: str | None = None


class FrozenModel(models.Model):
    """A row that can be added but never changed or deleted."""

    # Columns that may go from NULL to a value, once.
    set_once: ClassVar[tuple[str, ...]] = ()
    insert_guards: ClassVar[tuple[Guard, ...]] = ()

    class Meta:
        abstract = True

    @classmethod
    def guards(cls, vendor: str) -> list[Guard]:
        table = cls._meta.db_table
        message = f"{table} is frozen"
        differs = "IS NOT" if vendor == "sqlite" else "IS DISTINCT FROM"
        fixed = [field.column for field in cls._meta.concrete_fields if field.column not in cls.set_once]
        changes = [f'NEW."{column}" {differs} OLD."{column}"' for column in fixed]
        changes += [f'OLD."{column}" IS NOT NULL' for column in cls.set_once]
        guards = [
            Guard("update", "UPDATE", " OR ".join(changes) if cls.set_once else "1 = 1", message),
            Guard("delete", "DELETE", "1 = 1", message),
            Guard("truncate", "TRUNCATE", "1 = 1", message, "postgresql"),
            # INSERT OR REPLACE deletes without firing the DELETE trigger.
            Guard("replace", "INSERT", f"EXISTS (SELECT 1 FROM {table} WHERE id = NEW.id)", message, "sqlite"),
            *cls.insert_guards,
        ]
        return [guard for guard in guards if guard.vendor in (None, vendor)]


def _wanted(connection: BaseDatabaseWrapper) -> Iterator[tuple[str, str, Guard]]:
    tables = set(connection.introspection.table_names())
    for model in apps.get_models():
        if issubclass(model, FrozenModel) and model._meta.db_table in tables:
            for guard in model.guards(connection.vendor):
                yield f"{_PREFIX}{model._meta.db_table}_{guard.name}", model._meta.db_table, guard


def _installed(connection: BaseDatabaseWrapper) -> set[str]:
    query = "SELECT name FROM sqlite_master WHERE type = 'trigger'"
    if connection.vendor == "postgresql":
        query = "SELECT tgname FROM pg_trigger WHERE tgenabled <> 'D' AND pg_table_is_visible(tgrelid)"
    with connection.cursor() as cursor:
        cursor.execute(query)
        return {name for (name,) in cursor.fetchall() if name.startswith(_PREFIX)}


def missing_guards(using: str = "default") -> list[str]:
    connection = connections[using]
    return sorted({name for name, _, _ in _wanted(connection)} - _installed(connection))


def install_guards(using: str = "default") -> None:
    connection = connections[using]
    with transaction.atomic(using), connection.cursor() as cursor:
        remove_guards(using)
        for name, table, guard in _wanted(connection):
            head = f"TRIGGER {name} BEFORE {guard.event} ON {table}"
            if connection.vendor == "sqlite":
                body = f"BEGIN SELECT RAISE(ABORT, '{guard.message}'); END"
                cursor.execute(f"CREATE {head} WHEN {guard.condition} {body}")
            else:
                level = "STATEMENT" if guard.event == "TRUNCATE" else "ROW"
                cursor.execute(_PG_FUNCTION.format(name=name, condition=guard.condition, message=guard.message))
                cursor.execute(f"CREATE OR REPLACE {head} FOR EACH {level} EXECUTE FUNCTION {name}()")


def remove_guards(using: str = "default") -> None:
    connection = connections[using]
    with connection.cursor() as cursor:
        for name in _installed(connection):
            cursor.execute(f"DROP TRIGGER {name}" if connection.vendor == "sqlite" else f"DROP FUNCTION {name} CASCADE")


@contextmanager
def guards_lifted(using: str = "default") -> Iterator[None]:
    """For emptying a test database and for copying a whole installation."""
    remove_guards(using)
    try:
        yield
    finally:
        install_guards(using)
