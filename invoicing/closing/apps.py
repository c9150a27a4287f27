from django.apps import AppConfig


class ClosingConfig(AppConfig):
    name = "invoicing.closing"

    def ready(self) -> None:
        from invoicing.closing import bad_debts, booking
        from invoicing.documents.hooks import earliest_issue
        from invoicing.ledger import hooks

        hooks.after_settling.append(bad_debts.follow)
        earliest_issue.append(booking.earliest_issue)
