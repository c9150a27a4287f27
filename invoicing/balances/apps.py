from django.apps import AppConfig, apps
from django.db.models.signals import post_migrate


class BalancesConfig(AppConfig):
    name = "invoicing.balances"

    def ready(self) -> None:
        from invoicing.balances import linking, rebuilding
        from invoicing.documents import hooks

        # First, so that the other hooks see the accounts as they now stand.
        hooks.after_issue.insert(0, linking.follow_issue)
        # Only an app with models sends this signal.
        post_migrate.connect(rebuilding.rebuild_after_upgrade, sender=apps.get_app_config("ledger"))
