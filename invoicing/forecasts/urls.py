from django.urls import path

from invoicing.forecasts.views import batches, schedules
from invoicing.ui.contracts import Choose

urlpatterns = [
    path("forecasts/", schedules.ScheduleList.as_view(), name="forecast-list"),
    path("forecasts/outdated/", schedules.OutdatedList.as_view(), name="forecast-outdated"),
    path("forecasts/outdated/tile/", schedules.OutdatedTile.as_view(), name="forecast-outdated-tile"),
    path("forecasts/outdated/revise/", batches.ReviseAll.as_view(), name="forecast-batch-revise"),
    path(
        "forecasts/new/",
        Choose.as_view(title=schedules.NewSchedule.title, target="forecast-new"),
        name="forecast-choose",
    ),
    path("forecasts/new/<int:pk>/", schedules.NewSchedule.as_view(), name="forecast-new"),
    path("forecasts/contract/<int:pk>/", schedules.ContractForecasts.as_view(), name="contract-forecasts"),
    path("forecasts/<int:pk>/", schedules.SchedulePage.as_view(), name="forecast-detail"),
    path("forecasts/<int:pk>/pdf/", schedules.SchedulePdf.as_view(), name="forecast-pdf"),
    path("forecasts/<int:pk>/revise/", schedules.ReviseSchedule.as_view(), name="forecast-revise"),
    path("forecasts/<int:pk>/cancel/", schedules.CancelSchedule.as_view(), name="forecast-cancel"),
    path("forecasts/bulk/", batches.BatchList.as_view(), name="forecast-batch-list"),
    path("forecasts/bulk/new/", batches.NewBatch.as_view(), name="forecast-batch-new"),
    path("forecasts/bulk/<int:pk>/", batches.BatchPage.as_view(), name="forecast-batch"),
    path("forecasts/bulk/<int:pk>/resume/", batches.ResumeBatch.as_view(), name="forecast-batch-resume"),
    path("forecasts/bulk/<int:pk>/pdf/<int:part>/", batches.BatchPdf.as_view(), name="forecast-batch-pdf"),
]
