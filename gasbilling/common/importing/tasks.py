"""Checks or loads an uploaded file. A job that is delivered twice, or overtaken by a newer one, does nothing."""

import logging
import secrets
import shutil
from dataclasses import asdict
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from django.core.files.base import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.utils import timezone, translation
from django.utils.module_loading import import_string
from django.utils.translation import gettext as _
from django_tasks import task

from gasbilling.common.errors import Refusal
from gasbilling.common.importing.base import Importer
from gasbilling.common.importing.engine import Mode, import_table
from gasbilling.common.importing.models import Upload
from gasbilling.common.importing.report import Report
from gasbilling.common.scope import limit_of, limited
from gasbilling.common.tabular import Table, read_table
from gasbilling.common.values import quoted

logger = logging.getLogger(__name__)
State = Upload.State
_MOST_COLUMNS = 200


class _Overtaken(Exception):
    """The upload is no longer waiting for this job."""


@task
def process_upload(importer_path: str, upload_id: int, job: int) -> None:
    upload = Upload.objects.filter(pk=upload_id, job=job).first()
    if upload is None or not upload.busy:
        return
    with translation.override(upload.language or None), TemporaryDirectory(prefix="gasbilling-upload-") as folder:
        importer = import_string(importer_path)(today=timezone.localdate(), user=upload.user, chosen=upload.chosen)
        try:
            with limited(limit_of(upload.user)):
                _process(importer, upload, Path(folder))
        except _Overtaken:
            pass
        except Refusal as refusal:
            _record_failure(upload, str(refusal))
        except Exception:
            # Otherwise the page would wait for this job for ever.
            logger.exception("Upload %s failed", upload.pk)
            _record_failure(upload, _("The file could not be processed. The server's log has the cause."))


def delete_after_commit(*paths: str) -> None:
    for path in filter(None, paths):
        transaction.on_commit(lambda path=path: default_storage.delete(path), robust=True)  # type: ignore[misc]


def _process(importer: Importer, upload: Upload, folder: Path) -> None:
    with default_storage.open(upload.path) as stored, (folder / "upload").open("wb") as copy:
        shutil.copyfileobj(stored, copy)
    with read_table(folder / "upload", importer.columns, mapping=upload.mapping) as table:
        if not table.layout.complete and _can_be_mapped(table):
            _record(upload, state=State.UNMAPPED, layout=_layout(table), report={}, error=" ".join(table.doubts()))
            return
        with (folder / "rejects").open("w", encoding="utf-8", newline="") as rejects:
            report = import_table(
                importer=importer,
                table=table,
                mode=_mode(upload),
                rejects=rejects,
                before_commit=partial(_record_loaded, upload),
            )
    _keep_rejects(upload, folder / "rejects" if report.failed else None)
    if not report.saved:
        changed = _("Nothing was loaded, because some rows fail. This is the preview as of now.")
        error = changed if upload.state == State.LOADING else ""
        _record(upload, state=State.CHECKED, layout=_layout(table), report=asdict(report), error=error)


def _can_be_mapped(table: Table) -> bool:
    return sum(map(bool, table.header)) >= sum(column.required for column in table.columns)


def _mode(upload: Upload) -> Mode:
    if upload.state == State.CHECKING:
        return Mode.PREVIEW
    return Mode.ONLY_GOOD if upload.only_good else Mode.ALL_OR_NOTHING


def _layout(table: Table) -> list[dict[str, Any]]:
    names = {at: name for name, at in table.layout.positions.items()}
    return [
        {
            "header": header[:200],
            "column": names.get(at, ""),
            "sample": [quoted(cells[at]) for cells in table.sample if at < len(cells) and cells[at]][:3],
        }
        for at, header in enumerate(table.header[:_MOST_COLUMNS])
        if header
    ]


def _waiting(upload: Upload) -> Any:
    return Upload.objects.filter(pk=upload.pk, job=upload.job, state=upload.state)


def _record(upload: Upload, **changes: Any) -> None:
    if not _waiting(upload).update(changed_at=timezone.now(), **changes):
        raise _Overtaken


def _record_loaded(upload: Upload, report: Report) -> None:
    """Part of the load's own transaction, so the rows and the word that they are loaded stand or fall together."""
    _record(upload, state=State.LOADED, report=asdict(report), path="")
    delete_after_commit(upload.path)


def _record_failure(upload: Upload, error: str) -> None:
    state = State.CHECKED if upload.state == State.LOADING else State.REFUSED
    _waiting(upload).update(state=state, error=error, changed_at=timezone.now())


def _keep_rejects(upload: Upload, rejects: Path | None) -> None:
    path = ""
    if rejects:
        with rejects.open("rb") as file:
            path = default_storage.save(f"uploads/{secrets.token_hex(16)}", File(file))
    kept = Upload.objects.filter(pk=upload.pk, job=upload.job).update(rejects_path=path)
    delete_after_commit(upload.rejects_path if kept else path)
