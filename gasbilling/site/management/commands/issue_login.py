from argparse import ArgumentParser
from typing import Any

from gasbilling.common import commands
from gasbilling.common.ui.roles import GROUP_NAMES
from gasbilling.site.access.users import issue_login

ROLES = {name: role for role, name in GROUP_NAMES.items()}


class Command(commands.Command):
    help = "Prints a new password for a user, and removes their login lock and authenticator app. --role adds a user."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")
        parser.add_argument("--role", choices=ROLES)

    def handle(self, *, username: str, role: str | None, **options: Any) -> None:
        self.stdout.write(issue_login(username=username, role=ROLES.get(role or "")))
