from django.apps import AppConfig


class ForecastsConfig(AppConfig):
    name = "invoicing.forecasts"

    def ready(self) -> None:
        from invoicing.documents import hooks
        from invoicing.forecasts import models, printing, settling

        hooks.letter_pdfs["forecast"] = lambda pk: printing.schedule_pdf(models.Schedule.objects.get(pk=pk))
        hooks.before_issue.append(settling.list_instalments)
        hooks.after_issue.append(settling.close_instalments)
        hooks.after_voiding.append(settling.withdraw_instalments)
