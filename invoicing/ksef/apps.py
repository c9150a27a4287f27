from django.apps import AppConfig


class KsefConfig(AppConfig):
    name = "invoicing.ksef"
    verbose_name = "KSeF"

    def ready(self) -> None:
        from invoicing.documents import hooks
        from invoicing.ksef import printing, queueing, selectors

        hooks.after_issue.append(queueing.queue_issued)
        hooks.earliest_issue.append(selectors.earliest_issue)
        hooks.before_render.append(printing.prepare_codes)
