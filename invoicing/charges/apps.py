from django.apps import AppConfig


class ChargesConfig(AppConfig):
    name = "invoicing.charges"

    def ready(self) -> None:
        from invoicing.charges import interruptions
        from invoicing.documents import hooks

        hooks.after_rating.append(interruptions.lower_capacity_charges)
        hooks.after_issue.append(interruptions.follow_reversed_penalties)
