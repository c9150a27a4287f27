from django.urls import path

from invoicing.contract_pages import Choose
from invoicing.forecasts import batch_views, views

urlpatterns = [
    path("forecasts/", views.ScheduleList.as_view(), name="forecast-list"),
    path("forecasts/outdated/", views.OutdatedList.as_view(), name="forecast-outdated"),
    path("forecasts/outdated/tile/", views.OutdatedTile.as_view(), name="forecast-outdated-tile"),
    path("forecasts/outdated/revise/", batch_views.ReviseAll.as_view(), name="forecast-batch-revise"),
    path(
        "forecasts/new/", Choose.as_view(title=views.NewSchedule.title, target="forecast-new"), name="forecast-choose"
    ),
    path("forecasts/new/<int:pk>/", views.NewSchedule.as_view(), name="forecast-new"),
    path("forecasts/contract/<int:pk>/", views.ContractForecasts.as_view(), name="contract-forecasts"),
    path("forecasts/<int:pk>/", views.SchedulePage.as_view(), name="forecast-detail"),
    path("forecasts/<int:pk>/pdf/", views.SchedulePdf.as_view(), name="forecast-pdf"),
    path("forecasts/<int:pk>/revise/", views.ReviseSchedule.as_view(), name="forecast-revise"),
    path("forecasts/<int:pk>/cancel/", views.CancelSchedule.as_view(), name="forecast-cancel"),
    path("forecasts/bulk/", batch_views.BatchList.as_view(), name="forecast-batch-list"),
    path("forecasts/bulk/new/", batch_views.NewBatch.as_view(), name="forecast-batch-new"),
    path("forecasts/bulk/<int:pk>/", batch_views.BatchPage.as_view(), name="forecast-batch"),
    path("forecasts/bulk/<int:pk>/resume/", batch_views.ResumeBatch.as_view(), name="forecast-batch-resume"),
    path("forecasts/bulk/<int:pk>/pdf/<int:part>/", batch_views.BatchPdf.as_view(), name="forecast-batch-pdf"),
]
