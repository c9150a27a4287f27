from django.apps import AppConfig


class ChargesConfig(AppConfig):
    name = "invoicing.charges"

    def ready(self) -> None:
        from invoicing import hooks
        from invoicing.charges import interruptions

        # First, because it changes the amount that other hooks see.
        hooks.before_issue.insert(0, interruptions.lower_capacity_charges)
