"""Write-once documents in Django's default storage, found by a key such as `invoice/12.pdf`."""

import hashlib
from collections.abc import Callable, Mapping
from pathlib import Path, PurePosixPath

from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import FileSystemStorage, default_storage
from django.db import transaction
from django.utils.translation import gettext as _

from gasbilling import datafolder
from gasbilling.common.errors import Refusal
from gasbilling.common.models import StoredFile


class DamagedFile(Refusal):
    pass


def _write(key: str, content: bytes) -> StoredFile:
    digest = hashlib.sha256(content).hexdigest()
    # The storage picks a free name, so a file left by a crash or by a rival writer is never overwritten.
    path = default_storage.save(f"{digest[:2]}/{digest}{PurePosixPath(key).suffix}", ContentFile(content))
    if isinstance(default_storage, FileSystemStorage):
        file = Path(default_storage.path(path))
        datafolder.hand_over(settings.DATA_DIR, file, *file.parents[:2])
    return StoredFile(key=key, path=path, sha256=digest, size=len(content))


def store_many(contents: Mapping[str, bytes]) -> None:
    """Keeps each content under its key. Where a key is taken, its first content stays."""
    taken = set(StoredFile.objects.filter(key__in=contents).values_list("key", flat=True))
    # Files go first: a crash in between leaves an unused file, never a record without its file.
    records = [_write(key, content) for key, content in contents.items() if key not in taken]
    StoredFile.objects.bulk_create(records, ignore_conflicts=True)


def store(key: str, content: bytes) -> StoredFile:
    store_many({key: content})
    return StoredFile.objects.get(key=key)


def read(stored: StoredFile) -> bytes:
    try:
        with default_storage.open(stored.path) as file:
            content = file.read()
    except FileNotFoundError:
        raise DamagedFile(_("The stored document %(key)s is missing.") % {"key": stored.key}) from None
    if hashlib.sha256(content).hexdigest() != stored.sha256:
        raise DamagedFile(_("The stored document %(key)s has been changed.") % {"key": stored.key})
    return content


def read_or_make(key: str, make: Callable[[], bytes]) -> bytes:
    return read(StoredFile.objects.filter(key=key).first() or store(key, make()))


def discard(stored: StoredFile) -> None:
    """For a customer's attachment. An issued document is never discarded."""
    transaction.on_commit(lambda: default_storage.delete(stored.path), robust=True)
    stored.delete()
