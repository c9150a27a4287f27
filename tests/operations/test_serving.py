import os
import re
import sqlite3
import stat
import sys
import tarfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import httpx
import pytest
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder

from gasbilling import datafolder
from gasbilling.common.errors import Refusal
from gasbilling.site.operations import databases
from tests.installation import Installation, free_port, wait_until

HTTPS = "https://gaz.example.org"


def get(url, **headers):
    return httpx.get(url, headers=headers, trust_env=False, timeout=60)


def test_the_data_folder_is_private_and_rivals_get_one_key(tmp_path):
    tmp_path.chmod(0o755)
    key = datafolder.prepare(tmp_path) / "key"
    with ThreadPoolExecutor(8) as pool:
        assert len(set(pool.map(datafolder.kept_secret, [key] * 8))) == 1
    assert [stat.S_IMODE(path.stat().st_mode) for path in (tmp_path, *tmp_path.iterdir())] == [0o700, 0o600]


def test_the_https_set_up_passes_the_deployment_check(tmp_path):
    done = Installation(tmp_path, GASBILLING_URL=HTTPS).run("check", "--deploy", "--fail-level", "WARNING")
    assert (done.returncode, done.stderr) == (0, "")


def test_commands_print_polish_under_any_locale(tmp_path):
    ascii_only = Installation(tmp_path, PYTHONIOENCODING="ascii")
    assert ascii_only.manage("shell", "-v0", "-c", "print('Łódź')") == "Łódź\n"


def test_the_health_check_notices_that_redis_is_down(client, db, settings, redis_url):
    settings.REDIS_URL, settings.RQ_QUEUES = redis_url, {"default": {"URL": redis_url}}
    assert client.get("/health/").json().items() >= {"database": "ok", "redis": "ok", "workers": 0}.items()
    settings.REDIS_URL = f"redis://127.0.0.1:{free_port()}/0"
    assert (client.get("/health/").status_code, client.get("/health/").json()["redis"]) == (503, "down")


def test_a_database_from_a_newer_version_is_refused(db):
    MigrationRecorder(connection).record_applied("site", "9999_future")
    with pytest.raises(Refusal, match="newer version"):
        databases.needs_migrating()


def test_serve_backs_up_an_older_database_then_works_behind_a_proxy_and_stops_cleanly(tmp_path):
    installation = Installation(tmp_path / "data", GASBILLING_URL=HTTPS)
    installation.manage("migrate", "site", "0001")
    port = free_port()
    local = f"http://127.0.0.1:{port}"
    proxied = {"Host": "gaz.example.org", "X-Forwarded-Proto": "https"}

    with installation.serving("--port", port, "--workers", 1) as (server, banner):
        assert get(f"{local}/health/").json()["database"] == "ok"
        assert get(f"{local}/login/", Host="gaz.example.org").headers["Location"] == f"{HTTPS}/login/"
        assert get(f"{local}/static/common/layout.css", **proxied).status_code == 200
        setup = get(local + re.search(rf"{HTTPS}(/setup/\S+)", banner)[1], **proxied)
        assert "Dodaj pierwszego administratora" in setup.text
        assert "Secure" in setup.headers["Set-Cookie"]
        assert "default-src 'none'" in setup.headers["Content-Security-Policy"]
        assert "unsafe" not in setup.headers["Content-Security-Policy"]
        server.terminate()
        assert server.wait(60) == 0
        # The workers share the server's output, so its end shows that none is left.
        assert server.stdout.read() == ""

    (backup,) = (installation.folder / "backups").iterdir()
    with tarfile.open(backup) as archive:
        (tmp_path / "old.sqlite3").write_bytes(archive.extractfile("database.sqlite3").read())
    with closing(sqlite3.connect(tmp_path / "old.sqlite3")) as old:
        assert old.execute("SELECT name FROM django_migrations WHERE app = 'site'").fetchall() == [("0001_roles",)]


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_the_server_s_workers_give_way_to_it_and_miss_its_ctrl_c(tmp_path):
    with Installation(tmp_path).serving("--port", 0, "--workers", 1) as (server, _):
        worker = int(Path(f"/proc/{server.pid}/task/{server.pid}/children").read_text())
        own = os.getpriority(os.PRIO_PROCESS, server.pid)
        wait_until(lambda: os.getpriority(os.PRIO_PROCESS, worker) == min(own + 10, 19), seconds=60)
        assert os.getpriority(os.PRIO_PROCESS, worker) == min(own + 10, 19)
        assert os.getsid(worker) == os.getsid(server.pid)
        assert os.getpgid(worker) != os.getpgid(server.pid)
