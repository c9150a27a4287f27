from collections.abc import Sequence
from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_migrate, pre_migrate

from gasbilling.common.db_lookups import register_lookups


def _before_migrate(using: str, plan: Sequence[object] = (), **kwargs: Any) -> None:
    from gasbilling.common.db_guards import remove_guards
    from gasbilling.common.db_search import suspend_text_indexes

    if plan:
        remove_guards(using)
        suspend_text_indexes(using)


def _after_migrate(using: str, plan: Sequence[object] = (), **kwargs: Any) -> None:
    from gasbilling.common.db_guards import install_guards, missing_guards
    from gasbilling.common.db_search import install_text_indexes

    if plan or missing_guards(using):
        install_guards(using)
    install_text_indexes(using)


class CommonConfig(AppConfig):
    name = "gasbilling.common"

    def ready(self) -> None:
        register_lookups()
        pre_migrate.connect(_before_migrate, sender=self)
        post_migrate.connect(_after_migrate, sender=self)
