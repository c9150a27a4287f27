"""What staff do with an uploaded file. The work itself is in `tasks`, and starts after the commit."""

import secrets
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from functools import partial
from itertools import chain
from typing import Any

from django.contrib.auth.models import User
from django.core.files.base import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from gasbilling.common.errors import Refusal
from gasbilling.common.importing import tasks
from gasbilling.common.importing.base import Importer
from gasbilling.common.importing.models import SavedHeader, Upload
from gasbilling.common.tabular import cells, header_key, limits
from gasbilling.common.tabular.columns import Matcher

State = Upload.State
KEPT_FOR = timedelta(days=7)
# A file this small takes a second or two, so it does not wait for a worker.
SMALL_FILE_BYTES = 100_000


@transaction.atomic
def receive(*, importer: type[Importer], file: File, chosen: Mapping[str, Any], user: User) -> Upload:
    limits.check_file_size(file.size)
    forget_old_uploads(now=timezone.now())
    upload = Upload(
        kind=importer.name,
        file_name=cells.line(file.name or "")[:255],
        size=file.size,
        path=default_storage.save(f"uploads/{secrets.token_hex(16)}", file),
        mapping=dict(SavedHeader.objects.filter(kind=importer.name).values_list("key", "column")),
        chosen=dict(chosen),
    )
    return _start(importer, upload, State.CHECKING, user)


@transaction.atomic
def check_again(
    *,
    importer: type[Importer],
    upload: Upload,
    mapping: Mapping[str, str],
    chosen: Mapping[str, Any],
    remember: bool,
    user: User,
) -> Upload:
    """`mapping` gives a column's name, or an empty one, for each of the file's headers."""
    upload = _locked(upload, State.UNMAPPED, State.CHECKED)
    upload.mapping = {header_key(header): name for header, name in mapping.items()}
    upload.chosen = dict(chosen)
    if remember:
        _remember(importer, mapping)
    return _start(importer, upload, State.CHECKING, user)


def _remember(importer: type[Importer], mapping: Mapping[str, str]) -> None:
    """Only what differs from the importer's own reading is kept."""
    headers = list(mapping)
    layout = Matcher(importer.columns, {}).layout(headers)
    usual: dict[str, str | None] = {headers[at]: name for name, at in layout.positions.items()}
    # Leaving out a header that raised a question is an answer too.
    usual |= {headers[at]: None for at in chain(layout.doubtful.values(), *layout.doubled.values())}
    SavedHeader.objects.filter(kind=importer.name, key__in=[header_key(header) for header in headers]).delete()
    unusual = [
        SavedHeader(kind=importer.name, key=header_key(header), header=header[:200], column=name)
        for header, name in mapping.items()
        if name != usual.get(header, "")
    ]
    SavedHeader.objects.bulk_create(unusual, ignore_conflicts=True)


@transaction.atomic
def load(*, importer: type[Importer], upload: Upload, only_good: bool, user: User) -> Upload:
    upload = _locked(upload, State.CHECKED)
    upload.only_good = only_good
    return _start(importer, upload, State.LOADING, user)


@transaction.atomic
def restart(*, importer: type[Importer], upload: Upload, user: User) -> Upload:
    """For a job whose worker has died. If it is only slow, its result is dropped, so nothing loads twice."""
    upload = _locked(upload, State.CHECKING, State.LOADING)
    return _start(importer, upload, upload.state, user)


@transaction.atomic
def discard(*, upload: Upload) -> None:
    _forget([_locked(upload, *(state for state in State if state is not State.LOADED))])


def forget_old_uploads(*, now: datetime) -> None:
    """Deletes the files and sample rows of old uploads. Their names and counts stay."""
    _forget(Upload.objects.filter(changed_at__lt=now - KEPT_FOR).exclude(path="", layout=[]))


def _forget(uploads: Iterable[Upload]) -> None:
    for upload in uploads:
        tasks.delete_after_commit(upload.path, upload.rejects_path)
        upload.path = upload.rejects_path = upload.error = ""
        upload.layout, upload.job = [], upload.job + 1
        if upload.state == State.LOADED:
            upload.report |= {"examples": {}, "notes": []}
        else:
            upload.state, upload.report = State.DISCARDED, {}
        upload.save()


def _locked(upload: Upload, *states: str) -> Upload:
    current = Upload.objects.select_for_update().get(pk=upload.pk)
    if current.state not in states:
        raise Refusal(_("This cannot be done now. The file is: %(state)s.") % {"state": current.get_state_display()})
    return current


def _start(importer: type[Importer], upload: Upload, state: str, user: User) -> Upload:
    upload.state, upload.user, upload.job, upload.error = state, user, upload.job + 1, ""
    upload.language, upload.changed_at = translation.get_language() or "", timezone.now()
    upload.save()
    run = tasks.process_upload.call if upload.size <= SMALL_FILE_BYTES else tasks.process_upload.enqueue
    transaction.on_commit(partial(run, f"{importer.__module__}.{importer.__name__}", upload.pk, upload.job))
    return upload
