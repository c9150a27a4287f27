"""Puts the freshly migrated database back after a test that commits.

Django's own flush would lose what migrations load, and the triggers refuse to delete issued documents.
"""

import sqlite3
from contextlib import contextmanager

from django.db import connection


@contextmanager
def sqlite_snapshot():
    snapshot = sqlite3.connect(":memory:")
    connection.ensure_connection()
    connection.connection.backup(snapshot)

    def restore():
        connection.close()
        connection.ensure_connection()
        snapshot.backup(connection.connection)

    yield restore
    snapshot.close()


@contextmanager
def postgresql_snapshot():
    name = connection.settings_dict["NAME"]

    def run(*statements):
        connection.close()
        with connection._nodb_cursor() as cursor:
            for statement in statements:
                cursor.execute(statement)

    def copy(source, target):
        run(f'DROP DATABASE IF EXISTS "{target}" WITH (FORCE)', f'CREATE DATABASE "{target}" TEMPLATE "{source}"')

    copy(name, f"{name}_snapshot")
    yield lambda: copy(f"{name}_snapshot", name)
    run(f'DROP DATABASE "{name}_snapshot"')


def snapshot():
    return sqlite_snapshot() if connection.vendor == "sqlite" else postgresql_snapshot()
