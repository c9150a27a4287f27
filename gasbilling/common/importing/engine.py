"""Runs an importer over a file: as a preview that writes and locks nothing, or as a load in one transaction."""

import csv
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager, nullcontext
from enum import Enum, auto
from typing import IO

from django.db import IntegrityError, transaction
from django.utils.translation import gettext as _

from gasbilling.common.errors import Refusal
from gasbilling.common.importing.base import Importer
from gasbilling.common.importing.entries import Entry
from gasbilling.common.importing.report import Report
from gasbilling.common.importing.spool import Spool
from gasbilling.common.tabular import Table, read_table
from gasbilling.common.tabular.delimited import Source
from gasbilling.common.values import quoted


class Mode(Enum):
    PREVIEW = auto()
    ALL_OR_NOTHING = auto()
    ONLY_GOOD = auto()


def run_import(
    *, importer: Importer, source: Source, mode: Mode = Mode.ALL_OR_NOTHING, mapping: Mapping[str, str] | None = None
) -> Report:
    """Failed rows raise nothing: `report.saved` tells whether the file was loaded."""
    with read_table(source, importer.columns, mapping=mapping) as table:
        return import_table(importer=importer, table=table, mode=mode)


def import_table(
    *,
    importer: Importer,
    table: Table,
    mode: Mode,
    rejects: IO[str] | None = None,
    before_commit: Callable[[Report], None] | None = None,
) -> Report:
    """`rejects` receives the failed rows, with their reasons, as plain CSV."""
    positions, importer.units = table.layout.positions, table.layout.units
    report = Report({name: quoted(table.header[at]) for name, at in positions.items()}, positions)
    with closing(Spool(importer.shared)) as spool:
        # Parsing comes before the transaction, which on SQLite makes every other writer wait.
        spool.fill(_keyed_entries(importer, table))
        report.notes = list(table.notes)
        with nullcontext() if mode is Mode.PREVIEW else _load_or_nothing(report):
            _judge(importer, spool, report, mode)
            if report.saved and before_commit:
                before_commit(report)
        if rejects is not None:
            csv.writer(rejects).writerows(_rejected_rows(table, spool, report))
    return report


def _keyed_entries(importer: Importer, table: Table) -> Iterator[tuple[str, Entry]]:
    derived = dict.fromkeys(importer.derived)
    for row in table.rows():
        entry = Entry(row.number, row.cells, row.values | derived)
        for problem in row.problems:
            entry.fail(problem)
        if not row.problems:
            importer.prepare(entry)
        yield importer.sort_key(entry), entry


def _judge(importer: Importer, spool: Spool, report: Report, mode: Mode) -> None:
    report.saved = mode is not Mode.PREVIEW
    for chunk in spool.chunks():
        save = importer.judge(chunk, lock=mode is not Mode.PREVIEW)
        report.add(chunk)
        spool.keep_failures(chunk)
        if report.failed and mode is Mode.ALL_OR_NOTHING:
            report.saved = False
        if report.saved:
            save()
    report.notes += importer.notes()
    if not any(report.counts.values()):
        report.notes.append(_("The file has a header, but no rows of data."))


@contextmanager
def _load_or_nothing(report: Report) -> Iterator[None]:
    try:
        with transaction.atomic():
            yield
            transaction.set_rollback(not report.saved)
    except IntegrityError as error:
        raise Refusal(_("Someone saved the same records meanwhile, so nothing was loaded. Try again.")) from error


def _rejected_rows(table: Table, spool: Spool, report: Report) -> Iterator[list[object]]:
    """Under the file's own header, so that the mended rows can be loaded as they are."""
    yield [_("Row in the file"), _("Why it was not loaded"), *table.header]
    for entry in spool.failures():
        yield [entry.number, entry.explanation(report.headers), *entry.cells]
