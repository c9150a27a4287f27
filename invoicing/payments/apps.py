from django.apps import AppConfig


class PaymentsConfig(AppConfig):
    name = "invoicing.payments"

    def ready(self) -> None:
        from invoicing.documents import hooks as documents
        from invoicing.ledger import hooks as ledger
        from invoicing.payments import booking, collection, refunds

        ledger.reserved.append(refunds.reserved)
        ledger.before_suspension.append(collection.refuse_if_stopped)
        documents.after_resolving.append(lambda: booking.match_again(user=None))
