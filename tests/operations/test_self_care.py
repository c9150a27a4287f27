"""What an installation does for itself, and what an administrator meets after a mishap."""

from datetime import date

import pyrage
import pytest
from django.core.exceptions import ImproperlyConfigured
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.db import connection
from django.urls import reverse
from django.utils import timezone

from gasbilling.common import jobs, storage
from gasbilling.common.errors import Refusal
from gasbilling.common.models import JobState
from gasbilling.mailserver import mail_settings
from gasbilling.site.access import totp
from invoicing.documents import irregularities
from invoicing.models import Irregularity
from tests import firm
from tests.installation import Installation

pytestmark = pytest.mark.usefixtures("english")


def test_a_nightly_encrypted_backup_restores_and_billing_goes_on(transactional_db, settings, tmp_path, request):
    supply = firm.supply(firm.simple_seller())
    firm.bill(supply, "2025-01-31", 100)
    firm.read(supply, "2025-02-28", 200)
    key, folder = pyrage.x25519.Identity.generate(), tmp_path / "backups"
    (tmp_path / "key.txt").write_text(str(key))
    folder.mkdir()
    (folder / "gasbilling-20200101-010000-nightly.tar.gz").touch()
    settings.BACKUP_DIR, settings.BACKUP_RECIPIENTS, settings.BACKUPS_KEPT = str(folder), [str(key.to_public())], 1
    JobState.objects.create(name="backup", due_at=timezone.now())
    jobs.queue_due("backup")
    (archive,) = folder.iterdir()
    assert archive.read_bytes().startswith(b"age-encryption.org/")

    on_postgresql = connection.vendor == "postgresql"
    database = {"DATABASE_URL": request.getfixturevalue("empty_postgresql_url")} if on_postgresql else {}
    restored = Installation(tmp_path / "restored", **database)
    restored.manage("restore", archive, "--identity", tmp_path / "key.txt")
    restored.manage("bill", "--through", "2025-02-28")
    assert restored.manage("export_invoices", "--format", "json").count('"282.90"') >= 2


def test_a_backup_needs_its_folder_and_every_document(transactional_db, tmp_path):
    with pytest.raises(CommandError, match="folder"):
        call_command("backup", tmp_path / "backups")
    default_storage.delete(storage.store("sample/lost.bin", b"x").path)
    with pytest.raises(CommandError, match="missing: 1"):
        call_command("backup", tmp_path / "copy.tar.gz")


def test_a_command_without_an_installation_makes_none(tmp_path):
    done = Installation(tmp_path / "absent").run("verify")
    assert done.returncode and "no installation" in done.stderr and not (tmp_path / "absent").exists()


def test_the_data_folder_s_file_is_read_and_the_environment_wins(tmp_path):
    (tmp_path / "gasbilling.env").write_text("GASBILLING_BACKUPS_KEPT=3\nEMAIL_URL=smtps://a:b#c@example.org\n")
    Installation(tmp_path).manage("migrate", "contenttypes")
    code = "from django.conf import settings as s; print(s.BACKUPS_KEPT, s.EMAIL_HOST_PASSWORD)"
    assert Installation(tmp_path, GASBILLING_BACKUPS_KEPT="5").manage("shell", "-v0", "-c", code) == "5 b#c\n"


def test_mail_addresses():
    assert mail_settings("smtps://a:b%40c@example.org").items() >= {"EMAIL_PORT": 465, "EMAIL_USE_SSL": True}.items()
    with pytest.raises(ImproperlyConfigured, match="must be smtp"):
        mail_settings("imap://example.org")


def test_numbers_seen_outside_the_database_are_not_given_again(db):
    supply = firm.supply(firm.simple_seller())
    first = firm.bill(supply, "2025-01-31", 100)
    irregularities.note_numbers_seen([f"Faktura VAT nr {first.number[:-1]}5"])
    with pytest.raises(Refusal, match="lost from the database"):
        firm.bill(supply, "2025-02-28", 200)
    last = {(first.seller_id, "FV", 2026): 5}
    irregularities.account_for_numbers(last_issued=last, reason="Awaria", today=firm.TODAY, user=None)
    assert firm.bill(supply, "2025-02-28").sequence == 6
    call_command("verify")


def test_an_invoice_dated_ahead_has_a_recorded_way_out(db, administrator_client):
    supply = firm.supply(firm.simple_seller())
    firm.bill(supply, "2025-01-31", 100, today="2026-11-30")
    with pytest.raises(Refusal, match="System status"):
        firm.bill(supply, "2025-02-28", 200)
    irregularities.settle_clock(reason="Zegar", today=firm.TODAY, user=None)
    assert firm.bill(supply, "2025-02-28").issue_date == date(2026, 3, 2)
    assert Irregularity.objects.get().reason in administrator_client.get(reverse("status")).text
    call_command("verify")


def test_a_recovery_code_works_once(clerk):
    clerk.totpdevice_set.create(confirmed=True)
    code = totp.new_recovery_codes(clerk)[0]
    assert totp.check_code(user=clerk, code=code)
    with pytest.raises(Refusal):
        totp.check_code(user=clerk, code=code)
