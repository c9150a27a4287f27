from django.apps import AppConfig


class AuditConfig(AppConfig):
    name = "invoicing.audit"

    def ready(self) -> None:
        from invoicing.audit import tasks
        from invoicing.documents import hooks

        hooks.after_issue.append(tasks.follow_issue)
