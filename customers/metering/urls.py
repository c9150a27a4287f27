from django.urls import path

from customers.metering.importing.hours import HourlyImporter
from customers.metering.importing.readings import ReadingImporter
from customers.metering.views import grid, hourly, meters, readings
from gasbilling.common.importing.urls import upload_urls

# A namespace is included once, so customers/urls.py mounts these.
in_customers_namespace = [
    path("points/<int:pk>/reading/", readings.AddReading.as_view(), name="reading_add"),
    path("points/<int:pk>/exchange-meter/", meters.ExchangeMeter.as_view(), name="meter_exchange"),
    path("points/<int:pk>/add-meter/", meters.AddMeter.as_view(), name="meter_add"),
    path("points/<int:pk>/remove-meter/", meters.RemoveMeter.as_view(), name="meter_remove"),
    path("points/meters/<int:pk>/edit/", meters.EditMeter.as_view(), name="meter_edit"),
    path("readings/", readings.ReadingList.as_view(), name="reading_list"),
    path("readings/grid/", grid.ReadingGrid.as_view(), name="reading_grid"),
    path("readings/grid/check/<int:pk>/", grid.GridCheck.as_view(), name="reading_grid_check"),
    path("readings/flagged/tile/", readings.FlaggedTile.as_view(), name="flagged_tile"),
    path("readings/flagged/check/", readings.CheckReadings.as_view(), name="readings_check"),
    path("readings/<int:pk>/", readings.ReadingPage.as_view(), name="reading"),
    path("readings/<int:pk>/replace/", readings.ReplaceReading.as_view(), name="reading_replace"),
    path("readings/<int:pk>/withdraw/", readings.WithdrawReading.as_view(), name="reading_withdraw"),
    path("readings/<int:pk>/check/", readings.CheckReading.as_view(), name="reading_check"),
]
urlpatterns = [
    *upload_urls(ReadingImporter),
    *upload_urls(HourlyImporter),
    path("hourly/", hourly.HourlyList.as_view(), name="hourly-list"),
    path("hourly/<int:pk>/", hourly.LoadPage.as_view(), name="hourly-load"),
    path("hourly/<int:pk>/panel/", hourly.LoadPanel.as_view(), name="hourly-panel"),
]
