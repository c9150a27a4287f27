"""The first administrator. Only someone who can read the server's output knows the token that adds one."""

from pathlib import Path

from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction
from django.utils.crypto import constant_time_compare
from django.utils.translation import gettext as _

from gasbilling.common.errors import Refusal
from gasbilling.common.ui.roles import Role
from gasbilling.datafolder import kept_secret
from gasbilling.site.access import users


def token_file() -> Path:
    return settings.DATA_DIR / "setup_token"


def open_setup() -> str | None:
    """The token to print at start, or None where there is an administrator already."""
    if users.administrators().exists():
        token_file().unlink(missing_ok=True)
        return None
    return kept_secret(token_file(), length=18)


def is_open() -> bool:
    return token_file().exists() and not users.administrators().exists()


@transaction.atomic
def add_first_administrator(*, token: str, username: str, password: str, **details: str) -> User:
    users.lock_administrators()
    if not is_open() or not constant_time_compare(token, token_file().read_text().strip()):
        raise Refusal(_("This is not the token that the server printed when it started."), field="token")
    transaction.on_commit(lambda: token_file().unlink(missing_ok=True))
    return users.add_user(username=username, password=password, role=Role.ADMINISTRATOR, by=None, **details)
