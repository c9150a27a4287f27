"""What happens to the database before the server takes its first request."""

import sys
from collections.abc import Callable
from datetime import datetime, timedelta

from django.contrib.auth.models import User
from django.core.management import call_command
from django_tasks_db.models import DBTaskResult

from gasbilling.common.db_guards import missing_guards
from gasbilling.common.errors import Refusal
from gasbilling.common.importing.services import forget_old_uploads
from gasbilling.common.models import Submission
from gasbilling.common.ui.roles import Role
from gasbilling.site.access.users import issue_login
from gasbilling.site.operations import backups, databases
from tariffs.models import Issuer

DEMO_USER = "demo"
_KEPT = timedelta(days=30)
Report = Callable[[str], None]


def upgrade(*, now: datetime, report: Report) -> None:
    """Creates the database, or brings it to this version after backing it up."""
    if databases.is_empty():
        report("Creating the database.")
    elif databases.needs_migrating():
        target = backups.default_folder() / backups.default_name(now, "-before-upgrade")
        report(f"This version changes the database. Backing up to {target} first.")
        backups.back_up(target, incomplete=True)
    elif not missing_guards():
        return
    call_command("migrate", verbosity=0, interactive=False)


def sweep(*, now: datetime) -> None:
    """Removes expired sessions, old uploads and form tokens, and the records of long-finished tasks."""
    call_command("clearsessions")
    forget_old_uploads(now=now)
    Submission.objects.filter(created_at__lt=now - _KEPT).delete()
    DBTaskResult.objects.finished().filter(finished_at__lt=now - _KEPT).delete()


def prepare_demo(*, report: Report) -> str:
    """Loads the demonstration firm unless it is there, and returns a new password for its administrator."""
    if not User.objects.filter(username=DEMO_USER).exists():
        if Issuer.objects.exists() or User.objects.exists():
            raise Refusal("This database holds something other than a complete demo. Use an empty data folder.")
        report("Loading the demonstration firm.")
        call_command("load_demo", stdout=sys.stderr)
    return issue_login(username=DEMO_USER, role=Role.ADMINISTRATOR)
