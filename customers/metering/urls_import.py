from django.urls import path

from customers.metering.hourly import views
from customers.metering.importing.hours import HourlyImporter
from customers.metering.importing.readings import ReadingImporter
from gasbilling.common.importing.routes import upload_urls

urlpatterns = [
    *upload_urls(ReadingImporter),
    *upload_urls(HourlyImporter),
    path("hourly/", views.HourlyList.as_view(), name="hourly-list"),
    path("hourly/<int:pk>/", views.LoadPage.as_view(), name="hourly-load"),
    path("hourly/<int:pk>/panel/", views.LoadPanel.as_view(), name="hourly-panel"),
]
