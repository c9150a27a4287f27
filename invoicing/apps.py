from django.apps import AppConfig


class InvoicingConfig(AppConfig):
    name = "invoicing"

    def ready(self) -> None:
        from customers import billed
        from invoicing.documents import billed_days

        billed.sources.append(billed_days.last_billed_days)
