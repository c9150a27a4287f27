"""A backup is one .tar.gz file with the database, the secret key and the stored documents, encrypted if so set."""

import gzip
import io
import os
import shutil
import tarfile
import tempfile
import time
import zlib
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path, PurePosixPath
from typing import IO

import pyrage
from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import connection

from gasbilling import datafolder
from gasbilling.common.errors import Refusal
from gasbilling.common.models import StoredFile
from gasbilling.site.operations import databases

_AGE = b"age-encryption.org/"
KEY, DOCUMENTS = "secret_key", "documents"


def default_name(now: datetime, remark: str = "") -> str:
    return f"gasbilling-{now:%Y%m%d-%H%M%S}{remark}.tar.gz" + ".age" * bool(settings.BACKUP_RECIPIENTS)


def default_folder() -> Path:
    """One that is set is never made, since its absence may mean that a disk is not mounted."""
    if settings.BACKUP_DIR:
        return Path(settings.BACKUP_DIR)
    folder = settings.DATA_DIR / "backups"
    folder.mkdir(mode=0o700, exist_ok=True)
    datafolder.hand_over(settings.DATA_DIR, folder)
    return folder


def back_up(target: Path, *, incomplete: bool = False) -> None:
    """The file appears only once it is complete, and only its owner can read it."""
    if databases.is_empty():
        raise Refusal(f"There is nothing to back up: the database is empty. The data folder is {settings.DATA_DIR}.")
    if target.exists():
        raise Refusal(f"{target} already exists.")
    if not incomplete and (missing := _missing_documents()):
        raise Refusal(
            f"Stored documents are missing: {missing}. Is their folder mounted? --incomplete backs up what there is."
        )
    try:
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".backup-") as scratch:
            draft = Path(scratch, "archive")
            draft.touch(mode=0o600)
            # The database goes first. A document is written before its row, so each one that it names is there.
            _pack(draft, databases.dump(Path(scratch)))
            _encrypted(draft).rename(target)
    except OSError as error:
        raise Refusal(f"Cannot write {target}: {error.strerror or error}.") from error


def _missing_documents() -> int:
    if StoredFile._meta.db_table not in connection.introspection.table_names():
        return 0
    return sum(
        not default_storage.exists(path) for path in StoredFile.objects.values_list("path", flat=True).iterator()
    )


def _encrypted(plain: Path) -> Path:
    if not settings.BACKUP_RECIPIENTS:
        return plain
    try:
        recipients = [pyrage.x25519.Recipient.from_str(each) for each in settings.BACKUP_RECIPIENTS]
    except pyrage.RecipientError as error:
        raise Refusal(f"GASBILLING_BACKUP_RECIPIENT is not a public key of age: {error}.") from error
    (sealed := plain.with_suffix(".age")).touch(mode=0o600)
    with plain.open("rb") as source, sealed.open("wb") as file:
        pyrage.encrypt_io(source, file, recipients)
        file.flush()
        os.fsync(file.fileno())
    return sealed


def _decrypted(archive: Path, identity: Path | None, folder: Path) -> Path:
    try:
        with archive.open("rb") as source:
            if source.read(len(_AGE)) != _AGE:
                return archive
        if not identity:
            raise Refusal(f"{archive} is encrypted. Name the file of its secret key with --identity.")
        keys = [pyrage.x25519.Identity.from_str(x) for x in identity.read_text().split() if x.startswith("AGE-SECRET")]
        pyrage.decrypt_file(str(archive), str(folder / "decrypted"), keys)
    except (pyrage.DecryptError, pyrage.IdentityError, OSError) as error:
        raise Refusal(f"Cannot open {archive}: {getattr(error, 'strerror', None) or error}.") from error
    return folder / "decrypted"


def take_nightly(now: datetime) -> Path:
    """Older nightly ones go only once the new one is whole."""
    target = default_folder() / default_name(now, "-nightly")
    back_up(target)
    for old in sorted(target.parent.glob("gasbilling-*-nightly.tar.gz*"), reverse=True)[settings.BACKUPS_KEPT :]:
        old.unlink()
    return target


def restore(archive: Path, identity: Path | None = None) -> None:
    """Into an empty installation. A backup from SQLite may also go into PostgreSQL."""
    if not databases.is_empty():
        raise Refusal("This installation already has a database. Restore into an empty data folder or database.")
    with tempfile.TemporaryDirectory(dir=settings.DATA_DIR, prefix=".restore-") as scratch:
        dumped = _unpack(_decrypted(archive, identity, Path(scratch)), Path(scratch))
        key = Path(scratch, KEY)
        if settings.SECRET_KEY_FROM_ENVIRONMENT and key.read_text() != settings.SECRET_KEY:
            raise Refusal("GASBILLING_SECRET_KEY differs from the backup's key. Unset it, or set it to that key.")
        added: list[str] = []
        try:
            _store_documents(Path(scratch, DOCUMENTS), added)
            databases.load(dumped)
        except BaseException:
            for name in added:
                default_storage.delete(name)
            raise
        key.chmod(0o600)
        key.replace(settings.DATA_DIR / KEY)


def _pack(draft: Path, dumped: Path) -> None:
    with draft.open("wb") as file:
        with tarfile.open(fileobj=file, mode="w:gz", compresslevel=1) as archive, dumped.open("rb") as database:
            _add(archive, KEY, io.BytesIO(settings.SECRET_KEY.encode()))
            _add(archive, dumped.name, database)
            for name in document_names():
                try:
                    document = default_storage.open(name)
                except FileNotFoundError:
                    continue  # A temporary file, removed since the folder was listed.
                with document:
                    _add(archive, f"{DOCUMENTS}/{name}", document)
        file.flush()
        os.fsync(file.fileno())


def _add(archive: tarfile.TarFile, name: str, content: IO[bytes]) -> None:
    entry = tarfile.TarInfo(name)
    entry.size, entry.mode, entry.mtime = content.seek(0, os.SEEK_END), 0o600, int(time.time())
    content.seek(0)
    archive.addfile(entry, content)
    _forget_entries(archive)


def _forget_entries(archive: tarfile.TarFile) -> None:
    """tarfile remembers every entry, which for a million documents is most of a gigabyte."""
    vars(archive)["members"].clear()


def document_names(folder: str = "") -> Iterator[str]:
    try:
        folders, files = default_storage.listdir(folder)
    except FileNotFoundError:
        return
    yield from (f"{folder}{name}" for name in files)
    for name in folders:
        yield from document_names(f"{folder}{name}/")


def _unpack(archive: Path, folder: Path) -> Path:
    """Checks the whole archive before anything is restored from it, and returns the database's dump."""
    try:
        with gzip.open(archive) as stream, tarfile.open(fileobj=stream, mode="r|") as entries:
            while entry := entries.next():
                _unpack_entry(entries, entry, folder)
                _forget_entries(entries)
            # gzip compares its checksum only at the very end.
            while stream.read(1 << 20):
                pass
    except (tarfile.TarError, gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise Refusal(f"{archive} is damaged, or is not a gasbilling backup ({error}).") from error
    except OSError as error:
        raise Refusal(f"Cannot unpack {archive}: {error.strerror}.") from error
    dumps = [path for name in (databases.SQLITE_DUMP, databases.POSTGRESQL_DUMP) if (path := folder / name).is_file()]
    if not dumps or not (folder / KEY).is_file():
        raise Refusal(f"{archive} is not a gasbilling backup.")
    return dumps[0]


def _unpack_entry(entries: tarfile.TarFile, entry: tarfile.TarInfo, folder: Path) -> None:
    name = PurePosixPath(entry.name)
    if entry.isdir():
        return
    if not entry.isfile() or name.is_absolute() or ".." in name.parts:
        raise tarfile.TarError(f"unexpected entry {entry.name!r}")
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    with (folder / name).open("wb") as file:
        shutil.copyfileobj(entries.extractfile(entry) or io.BytesIO(), file)


def _store_documents(folder: Path, added: list[str]) -> None:
    for parent, _, files in os.walk(folder):
        for path in (Path(parent, file) for file in files):
            name = path.relative_to(folder).as_posix()
            if not default_storage.exists(name):
                with path.open("rb") as content:
                    added.append(default_storage.save(name, File(content)))
            path.unlink()
