from django.apps import AppConfig


class ForecastsConfig(AppConfig):
    name = "invoicing.forecasts"

    def ready(self) -> None:
        from invoicing.documents import hooks
        from invoicing.forecasts import settling

        hooks.before_issue.append(settling.list_instalments)
        hooks.after_issue.append(settling.close_instalments)
        hooks.after_voiding.append(settling.withdraw_instalments)
