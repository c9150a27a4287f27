"""A file's parsed rows in a scratch database on disk, so that they can be sorted without being held in memory."""

import pickle
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from operator import itemgetter

from gasbilling.common.importing.agreement import Agreement, Shared
from gasbilling.common.importing.entries import Entry

CHUNK_ROWS = 2_000
_LARGEST_CHUNK = 20_000


def _pack(entry: Entry) -> bytes:
    return pickle.dumps((entry.number, entry.cells, tuple(entry.values.values()), entry.outcome, entry.messages))


class Spool:
    def __init__(self, shared: Sequence[Shared]) -> None:
        self.shared = shared
        self.names: list[str] = []
        # Without a name the file is private to this connection, so the pickles read back are our own.
        self.db = sqlite3.connect("")
        self.db.execute("PRAGMA cache_size = -32000")
        keys = "".join(f", key{index}" for index in range(len(shared)))
        self.db.execute(f"CREATE TABLE entries (number INTEGER PRIMARY KEY, sort_key, entry{keys})")
        self.db.execute("CREATE TABLE failures (number INTEGER PRIMARY KEY, entry)")

    def close(self) -> None:
        self.db.close()

    def _unpack(self, packed: bytes) -> Entry:
        number, cells, values, outcome, messages = pickle.loads(packed)
        return Entry(number, cells, dict(zip(self.names, values, strict=True)), outcome, messages)

    def fill(self, keyed_entries: Iterable[tuple[str, Entry]]) -> None:
        marks = ", ?" * len(self.shared)
        records = (self._record(sort_key, entry) for sort_key, entry in keyed_entries)
        self.db.executemany(f"INSERT INTO entries VALUES (?, ?, ?{marks})", records)
        self.db.execute("CREATE INDEX by_sort_key ON entries (sort_key)")
        for index, shared in enumerate(self.shared):
            self._reconcile(f"key{index}", shared)

    def _record(self, sort_key: str, entry: Entry) -> tuple[object, ...]:
        self.names = self.names or list(entry.values)
        keys = [None if entry.failed else repr([entry.values[name] for name in each.key]) for each in self.shared]
        return entry.number, sort_key, _pack(entry), *keys

    def _reconcile(self, column: str, shared: Shared) -> None:
        self.db.execute(f"CREATE INDEX by_{column} ON entries ({column})")
        repeated = f"SELECT {column} FROM entries WHERE {column} IS NOT NULL GROUP BY {column} HAVING count(*) > 1"
        group = f"SELECT entry FROM entries WHERE {column} = ? ORDER BY number"
        for key in self.db.execute(repeated):
            agreement = Agreement(shared.columns, self._select(group, key))
            for entry in self._select(group, key):
                agreement.apply(entry)
                self.db.execute("UPDATE entries SET entry = ? WHERE number = ?", (_pack(entry), entry.number))

    def _select(self, query: str, parameters: Sequence[object] = ()) -> Iterator[Entry]:
        return (self._unpack(packed) for (packed,) in self.db.execute(query, parameters))

    def chunks(self) -> Iterator[list[Entry]]:
        """In order of the sort key. Rows with one key stay together, short of a number that no real file has."""
        chunk: list[Entry] = []
        ordered = self.db.execute("SELECT sort_key, entry FROM entries ORDER BY sort_key, number")
        for _key, records in groupby(ordered, key=itemgetter(0)):
            for position, (_key, packed) in enumerate(records):
                if len(chunk) >= (_LARGEST_CHUNK if position else CHUNK_ROWS):
                    yield chunk
                    chunk = []
                chunk.append(self._unpack(packed))
        if chunk:
            yield chunk

    def keep_failures(self, entries: Iterable[Entry]) -> None:
        failed = ((entry.number, _pack(entry)) for entry in entries if entry.failed)
        self.db.executemany("INSERT INTO failures VALUES (?, ?)", failed)

    def failures(self) -> Iterator[Entry]:
        return self._select("SELECT entry FROM failures ORDER BY number")
