from django.apps import AppConfig


class ReportsConfig(AppConfig):
    name = "invoicing.reports"

    def ready(self) -> None:
        from invoicing.documents import hooks
        from invoicing.reports import tasks

        hooks.after_issue.append(tasks.follow_issue)
