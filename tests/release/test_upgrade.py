"""Data that the release stored opens whole, on the database that the suite runs on."""

import json
import os
from datetime import date
from urllib.parse import urlsplit

import psycopg
import pytest

from tests.release.conftest import CHECKOUT, Version

# Django and the queue keep their own records in these.
HOUSEKEEPING = ("django_", "auth_permission")


@pytest.fixture(scope="module")
def new_database():
    """Gives the variables that select an empty database. SQLite's is in the installation's folder."""
    server, names = os.environ.get("DATABASE_URL"), []

    def administer(statement):
        with psycopg.connect(server, autocommit=True) as connection:
            connection.execute(statement)

    def create(name):
        if not server:
            return {}
        names.append(f"release_{name}")
        administer(f"CREATE DATABASE {names[-1]}")
        return {"DATABASE_URL": urlsplit(server)._replace(path=f"/{names[-1]}").geturl()}

    yield create
    for name in names:
        administer(f"DROP DATABASE {name} WITH (FORCE)")


def exported(installation, command):
    return json.loads(installation.manage(command, "--format", "json"))


def documents_of(installation):
    folder = installation.folder / "documents"
    files = [file for file in folder.rglob("*") if file.is_file() and file.parent.name != "uploads"]
    return {file.relative_to(folder): file.read_bytes() for file in files}


class Released:
    def __init__(self, tree, folder, variables):
        self.variables = variables | {"GASBILLING_RENDER_AFTER_ISSUE": "false"}
        self.installation = old = Version(tree, folder, **self.variables)
        old.manage("migrate")
        old.manage("load_demo")
        old.script("leave_work.py")
        self.invoices, self.accounts = exported(old, "export_invoices"), exported(old, "export_accounts")
        self.tables, self.documents = old.script("stored.py"), documents_of(old)
        # The search text is derived from the other columns, and a migration may derive it anew.
        self.tables["customers_customer"]["columns"].remove("search_text")
        self.tables = old.script("stored.py", given=self.tables)
        self.backup = old.manage("backup").strip()


@pytest.fixture(scope="module")
def released(released_tree, tmp_path_factory, new_database):
    return Released(released_tree, tmp_path_factory.mktemp("released"), new_database("upgraded"))


def cut_to(new, old):
    """`new` without the keys that `old` lacks, since an export may gain some."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {key: cut_to(new.get(key), old[key]) for key in old}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [cut_to(*pair) for pair in zip(new, old, strict=True)]
    return new


def task_states(installation):
    queue = {"django_tasks_database_dbtaskresult": {"columns": ["id", "task_path", "status"]}}
    return installation.script("stored.py", given=queue)["django_tasks_database_dbtaskresult"]["rows"]


def assert_whole_and_working(today, released):
    tables = today.script("stored.py", given=released.tables)
    lost = {name: set(old["rows"]) - set(tables[name]["rows"]) for name, old in released.tables.items()}
    assert {name: min(rows) for name, rows in lost.items() if rows and not name.startswith(HOUSEKEEPING)} == {}
    assert cut_to(exported(today, "export_invoices"), released.invoices) == released.invoices
    assert cut_to(exported(today, "export_accounts"), released.accounts) == released.accounts
    assert {file.suffix for file in released.documents} >= {".pdf", ".xml"}
    assert documents_of(today) == released.documents

    queued = [row.replace("READY", "SUCCESSFUL") for row in task_states(today) if "READY" in row]
    assert len(queued) >= 3
    today.manage("worker", "--batch")
    assert set(queued) <= set(task_states(today))
    assert len(documents_of(today)) > len(released.documents)
    today.manage("verify")

    today.manage("bill", "--through", date.today(), "--accept-warnings")  # noqa: DTZ011
    assert len(exported(today, "export_invoices")) > len(released.invoices)
    today.manage("verify")


def test_the_release_s_backup_is_restored(released, tmp_path, new_database):
    today = Version(CHECKOUT, tmp_path, **released.variables | new_database("restored"))
    today.manage("restore", released.backup)
    assert_whole_and_working(today, released)


def test_the_release_s_folder_is_migrated(released):
    today = Version(CHECKOUT, released.installation.folder, **released.variables)
    today.manage("migrate")
    assert_whole_and_working(today, released)


def test_no_released_migration_has_changed(released_tree):
    migrations = [file.relative_to(released_tree) for file in released_tree.rglob("migrations/0*.py")]
    assert migrations
    assert [name for name in migrations if (CHECKOUT / name).read_bytes() != (released_tree / name).read_bytes()] == []
