"""SQLite's index of the trigrams in each searched text. PostgreSQL has `pg_trgm` for that, and needs none of this.

Like the guards, it is installed after each `migrate`, since rebuilding a table would drop the triggers that keep it.
"""

from collections.abc import Sequence
from typing import Any

from django.apps import apps
from django.db import OperationalError, connection, connections, transaction
from django.db.models import Q
from django.db.models.expressions import RawSQL

from gasbilling.common.db_fields import FoldedTextField

_OPTIONS = "tokenize='trigram case_sensitive 1', detail=none, columnsize=0"
# A word in more texts than this is met sooner by reading them in turn.
_COMMON = 20_000
_ADD = "INSERT INTO {index}(rowid, search_text) VALUES (NEW.id, NEW.search_text);"
_REMOVE = "INSERT INTO {index}({index}, rowid, search_text) VALUES ('delete', OLD.id, OLD.search_text);"
_TRIGGERS = {
    "insert": f"AFTER INSERT ON {{table}} BEGIN {_ADD} END",
    "delete": f"AFTER DELETE ON {{table}} BEGIN {_REMOVE} END",
    "update": f"AFTER UPDATE ON {{table}} WHEN NEW.search_text IS NOT OLD.search_text BEGIN {_REMOVE} {_ADD} END",
}


def _indexes(using: str) -> dict[str, str]:
    """By the name of the table."""
    searched = (m for m in apps.get_models() if any(isinstance(f, FoldedTextField) for f in m._meta.concrete_fields))
    tables = [model._meta.db_table for model in searched] if connections[using].vendor == "sqlite" else []
    return {table: f"{table}_trigrams" for table in tables}


def _is_kept(cursor: Any, index: str) -> bool:
    cursor.execute("SELECT 1 FROM sqlite_master WHERE type = 'trigger' AND name = %s", [f"{index}_update"])
    return bool(cursor.fetchone())


def suspend_text_indexes(using: str = "default") -> None:
    with connections[using].cursor() as cursor:
        for index in _indexes(using).values():
            for name in _TRIGGERS:
                cursor.execute(f"DROP TRIGGER IF EXISTS {index}_{name}")


def install_text_indexes(using: str = "default") -> None:
    """SQLite before 3.34 has no trigrams, and then a search reads every text."""
    if not (indexes := _indexes(using)):
        return
    tables = connections[using].introspection.table_names()
    with connections[using].cursor() as cursor:
        try:
            cursor.execute(f"CREATE VIRTUAL TABLE temp.trial USING fts5(text, {_OPTIONS})")
        except OperationalError:
            suspend_text_indexes(using)
            return
        cursor.execute("DROP TABLE temp.trial")
        for table, index in indexes.items():
            if table not in tables or _is_kept(cursor, index):
                continue
            with transaction.atomic(using):
                cursor.execute(f"DROP TABLE IF EXISTS {index}")
                source = f"search_text, content={table}, content_rowid=id"
                cursor.execute(f"CREATE VIRTUAL TABLE {index} USING fts5({source}, {_OPTIONS})")
                cursor.execute(f"INSERT INTO {index}({index}) VALUES ('rebuild')")
                for name, body in _TRIGGERS.items():
                    cursor.execute(f"CREATE TRIGGER {index}_{name} {body.format(table=table, index=index)}")


def compact_text_indexes() -> None:
    """Until then, an index still holds the trigrams of a text that was replaced, such as an anonymised name."""
    with connection.cursor() as cursor:
        for index in _indexes(connection.alias).values():
            if _is_kept(cursor, index):
                cursor.execute(f"INSERT INTO {index}({index}) VALUES ('optimize')")


def may_hold(model: Any, alternatives: Sequence[Sequence[str]]) -> Q:
    """Narrows a search for all the words of any one alternative. It lets through some that lack them."""
    index = f"{model._meta.db_table}_trigrams"
    trigrams = [{word[n : n + 3] for word in words for n in range(len(word) - 2)} for words in alternatives]
    if connection.vendor != "sqlite" or not all(trigrams):
        return Q()
    quoted = (['"' + trigram.replace('"', '""') + '"' for trigram in sorted(own)] for own in trigrams)
    query = [" OR ".join(f"({' AND '.join(own)})" for own in quoted)]
    holders = f"SELECT rowid FROM {index} WHERE {index} MATCH %s"
    with connection.cursor() as cursor:
        if not _is_kept(cursor, index) or cursor.execute(f"{holders} LIMIT 1 OFFSET {_COMMON}", query).fetchone():
            return Q()
    return Q(pk__in=RawSQL(holders, query))
