from django.urls import path

from invoicing.reports.jpk.views import JpkPage

urlpatterns = [path("reports/jpk/", JpkPage.as_view(), name="report-jpk")]
