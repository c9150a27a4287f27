import io
import json
import os
import sqlite3
import tarfile
import threading
from contextlib import closing

import pytest
from django.conf import settings
from django.core.management import CommandError, call_command
from django.db import connection, transaction
from django.utils import timezone

from customers.models import Customer
from gasbilling.common import storage
from gasbilling.common.errors import Refusal
from gasbilling.site.operations import backups
from tests import firm
from tests.installation import Installation

# A restore records itself as an irregularity.
DUMP = ["dumpdata", "--exclude", "django_tasks_database", "--exclude", "invoicing.irregularity"]


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_backup_restores_to_a_verified_installation_with_identical_pdfs(transactional_db, tmp_path, request):
    point = firm.supply(firm.simple_seller())
    firm.bill(point, "2025-01-31", 100)
    call_command("export_invoices", "--format", "pdf", "--out", tmp_path / "before")
    # A PDF that was rendered again instead of being restored could not match this one.
    storage.store("sample/kept.bin", kept := os.urandom(64))
    call_command("backup", tmp_path / "copy.tar.gz")
    assert (tmp_path / "copy.tar.gz").stat().st_mode & 0o077 == 0

    on_postgresql = connection.vendor == "postgresql"
    database = {"DATABASE_URL": request.getfixturevalue("empty_postgresql_url")} if on_postgresql else {}
    restored = Installation(tmp_path / "restored", **database)
    restored.manage("restore", tmp_path / "copy.tar.gz")
    restored.manage("verify")
    restored.manage("export_invoices", "--format", "pdf", "--out", tmp_path / "after")
    assert len(files_in(tmp_path / "after")) == 1
    assert files_in(tmp_path / "after") == files_in(tmp_path / "before")
    assert [path.read_bytes() for path in restored.folder.rglob("*.bin")] == [kept]
    assert (restored.folder / "secret_key").read_text() == settings.SECRET_KEY

    with pytest.raises(CommandError, match="already has a database"):
        call_command("restore", tmp_path / "copy.tar.gz")
    with pytest.raises(CommandError, match="already exists"):
        call_command("backup", tmp_path / "copy.tar.gz")


def test_a_backup_neither_waits_for_a_writer_nor_sees_its_unfinished_work(transactional_db, tmp_path):
    if connection.vendor != "sqlite":
        pytest.skip("pg_dump takes its own snapshot")
    Customer.objects.create(number="committed", kind="household", name="A")
    with transaction.atomic():
        Customer.objects.create(number="unfinished", kind="household", name="B")
        backing_up = threading.Thread(target=lambda: (backups.back_up(tmp_path / "copy.tar.gz"), connection.close()))
        backing_up.start()
        backing_up.join()
    with tarfile.open(tmp_path / "copy.tar.gz") as archive:
        (tmp_path / "copy.sqlite3").write_bytes(archive.extractfile("database.sqlite3").read())
    with closing(sqlite3.connect(tmp_path / "copy.sqlite3")) as copy:
        assert copy.execute("SELECT number FROM customers_customer").fetchall() == [("committed",)]


def archive_of(*names):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w:gz", compresslevel=0) as archive:
        for name in names:
            entry = tarfile.TarInfo(name)
            entry.size = 7
            archive.addfile(entry, io.BytesIO(b"content"))
    return file.getvalue()


WHOLE = archive_of("secret_key", "database.sqlite3", "documents/a.pdf")
UNUSABLE = {
    "not an archive": b"hello",
    "cut short": WHOLE[:-20],
    "one changed byte": WHOLE.replace(b"content", b"c0ntent", 1),
    "no database": archive_of("secret_key"),
    "a path outside the folder": archive_of("secret_key", "database.sqlite3", "../outside"),
}


@pytest.mark.parametrize("fault", UNUSABLE)
def test_an_unusable_archive_is_refused_and_leaves_nothing(fault, tmp_path, settings, monkeypatch):
    monkeypatch.setattr(backups.databases, "is_empty", lambda: True)
    settings.DATA_DIR = tmp_path
    (tmp_path / "bad.tar.gz").write_bytes(UNUSABLE[fault])
    with pytest.raises(Refusal, match="not a gasbilling backup"):
        backups.restore(tmp_path / "bad.tar.gz")
    assert [path.name for path in tmp_path.iterdir()] == ["bad.tar.gz"]


def test_an_installation_moves_from_sqlite_to_postgresql_and_goes_on_billing(empty_postgresql_url, tmp_path):
    old, new = Installation(tmp_path / "old"), Installation(tmp_path / "new", DATABASE_URL=empty_postgresql_url)
    old.manage("migrate")
    old.manage("load_demo")
    new.manage("restore", old.manage("backup").strip())
    assert json.loads(new.manage(*DUMP)) == json.loads(old.manage(*DUMP))

    before = len(json.loads(new.manage("export_invoices", "--format", "json")))
    new.manage("bill", "--through", timezone.localdate(), "--accept-warnings")
    assert len(json.loads(new.manage("export_invoices", "--format", "json"))) > before
    new.manage("verify")
