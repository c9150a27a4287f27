from django.urls import path

from invoicing.reports.views import summaries
from invoicing.reports.views.jpk import JpkPage

urlpatterns = [
    path("reports/register/", summaries.SalesRegister.as_view(), name="report-register"),
    path("reports/groups/", summaries.SalesByGroup.as_view(), name="report-groups"),
    path("reports/excise/", summaries.Excise.as_view(), name="report-excise"),
    path("reports/receivables/", summaries.Receivables.as_view(), name="report-receivables"),
    path("reports/sales-chart/", summaries.SalesChart.as_view(), name="report-sales-chart"),
    path("reports/jpk/", JpkPage.as_view(), name="report-jpk"),
]
