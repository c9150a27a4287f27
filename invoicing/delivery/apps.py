from django.apps import AppConfig


class DeliveryConfig(AppConfig):
    name = "invoicing.delivery"

    def ready(self) -> None:
        from invoicing.delivery import services
        from invoicing.documents import hooks
        from invoicing.printing import print_batches

        hooks.after_issue.append(services.queue_issued)
        hooks.after_letters.append(services.queue_letters)
        hooks.after_registration.append(services.release_numbered)
        print_batches.delivered_otherwise.append(services.goes_by_email)
