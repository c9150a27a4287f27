"""Whole-database work on SQLite and PostgreSQL: dump, load, and the move from one to the other."""

import os
import shutil
import sqlite3
import subprocess
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from django.apps import apps
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, connections, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.utils import ConnectionHandler

from gasbilling.common.db_guards import guards_lifted
from gasbilling.common.errors import Refusal

SQLITE_DUMP, POSTGRESQL_DUMP = "database.sqlite3", "database.pgdump"


def is_empty() -> bool:
    return not connection.introspection.table_names()


def needs_migrating(database: Any = connection) -> bool:
    executor = MigrationExecutor(database)
    loader = executor.loader
    unknown = [key for key in loader.applied_migrations if key not in loader.disk_migrations]
    if any(app in loader.migrated_apps for app, _ in unknown):
        raise Refusal("This database was written by a newer version of gasbilling. Install that version.")
    return bool(executor.migration_plan(loader.graph.leaf_nodes()))


def dump(folder: Path) -> Path:
    """Writes the database as it is at one moment. Other processes go on reading and writing."""
    if connection.vendor == "postgresql":
        _run_postgresql_tool("pg_dump", "--format=custom", "--compress=0", f"--file={folder / POSTGRESQL_DUMP}")
        return folder / POSTGRESQL_DUMP
    connection.ensure_connection()
    with closing(sqlite3.connect(folder / SQLITE_DUMP)) as copy:
        connection.connection.backup(copy)
    return folder / SQLITE_DUMP


def load(dumped: Path) -> None:
    """Fills the empty database from a dump, wholly or not at all."""
    if dumped.name == POSTGRESQL_DUMP and connection.vendor != "postgresql":
        raise Refusal("This backup comes from PostgreSQL. Set DATABASE_URL to an empty PostgreSQL database.")
    if dumped.name == POSTGRESQL_DUMP:
        _run_postgresql_tool("pg_restore", "--single-transaction", "--no-owner", "--no-privileges", str(dumped))
    elif connection.vendor == "postgresql":
        _move_to_postgresql(dumped)
    else:
        connection.ensure_connection()
        with closing(sqlite3.connect(dumped)) as copy:
            copy.backup(connection.connection)


def _run_postgresql_tool(name: str, *arguments: str) -> None:
    if not shutil.which(name):
        raise Refusal(f"{name} is not installed. On Debian or Ubuntu: apt-get install postgresql-client")
    database = connection.settings_dict
    # The environment keeps the password out of the list of processes.
    given = {f"PG{key}": database[key] for key in ("HOST", "PORT", "USER", "PASSWORD")}
    given |= {f"PG{key.upper()}": value for key, value in database["OPTIONS"].items()}
    done = subprocess.run(
        [name, "--no-password", f"--dbname={database['NAME']}", *arguments],
        env=os.environ | {key: str(value) for key, value in given.items() if value},
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise Refusal(f"{name} failed: {done.stderr.strip()}")


@contextmanager
def _opened(dumped: Path) -> Iterator[Any]:
    described = {"default": {}, "backup": {"ENGINE": "django.db.backends.sqlite3", "NAME": dumped}}
    connections["backup"] = source = ConnectionHandler(described)["backup"]
    try:
        yield source
    finally:
        source.close()
        del connections["backup"]


def _move_to_postgresql(dumped: Path) -> None:
    with _opened(dumped) as source, transaction.atomic(), connection.cursor() as cursor:
        if needs_migrating(source):
            raise Refusal("This backup comes from an older version. Upgrade that installation and back it up again.")
        call_command("migrate", verbosity=0)
        connection.check_constraints()
        tables = set(source.introspection.table_names())
        models = [m for m in apps.get_models(include_auto_created=True) if m._meta.db_table in tables]
        models = [model for model in models if not model._meta.proxy]
        with guards_lifted(), transaction.atomic():
            # The rows that migrations load come from the source too, with the ids that its other rows refer to.
            cursor.execute(f"TRUNCATE {', '.join(_quoted(model._meta.db_table) for model in models)}")
            for model in models:
                _copy_table(model, source, cursor)
            connection.check_constraints()
        for statement in connection.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)
        cursor.execute("ANALYZE")


def _copy_table(model: Any, source: Any, cursor: Any) -> None:
    """Goes around save() and bulk_create(), which would set timestamps anew."""
    fields = [field for field in model._meta.local_concrete_fields if not field.generated]
    query = model._base_manager.order_by().values_list(*(field.attname for field in fields)).query
    rows = query.get_compiler(connection=source).results_iter(chunked_fetch=True, chunk_size=2000)
    columns = ", ".join(_quoted(field.column) for field in fields)
    with cursor.copy(f"COPY {_quoted(model._meta.db_table)} ({columns}) FROM STDIN") as copy:
        for row in rows:
            copy.write_row([f.get_db_prep_save(value, connection) for f, value in zip(fields, row, strict=True)])


def _quoted(name: str) -> str:
    return connection.ops.quote_name(name)
