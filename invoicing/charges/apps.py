from django.apps import AppConfig


class ChargesConfig(AppConfig):
    name = "invoicing.charges"

    def ready(self) -> None:
        from invoicing import hooks
        from invoicing.charges import interruptions

        hooks.after_rating.append(interruptions.lower_capacity_charges)
