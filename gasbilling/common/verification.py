"""The checks of `verify`. Each app may have a `verification` module whose CHECKS yield one message a fault."""

from collections.abc import Callable, Iterator
from importlib import import_module

from django.apps import apps
from django.utils.module_loading import module_has_submodule
from django.utils.translation import gettext as _

from gasbilling.common import storage
from gasbilling.common.db_guards import missing_guards
from gasbilling.common.models import StoredFile

Check = Callable[[], Iterator[str]]


def stored_documents() -> Iterator[str]:
    for stored in StoredFile.objects.order_by("pk").iterator():
        try:
            storage.read(stored)
        except storage.DamagedFile as damage:
            yield str(damage)


def database_guards() -> Iterator[str]:
    for name in missing_guards():
        yield _("The database trigger %(name)s is missing. Run migrate.") % {"name": name}


CHECKS: list[Check] = [stored_documents, database_guards]


def all_checks() -> list[Check]:
    names = [app.name for app in apps.get_app_configs() if module_has_submodule(app.module, "verification")]
    return [check for name in names for check in import_module(f"{name}.verification").CHECKS]
