from django.urls import path

from invoicing.reports import views

urlpatterns = [
    path("reports/register/", views.SalesRegister.as_view(), name="report-register"),
    path("reports/groups/", views.SalesByGroup.as_view(), name="report-groups"),
    path("reports/excise/", views.Excise.as_view(), name="report-excise"),
    path("reports/receivables/", views.Receivables.as_view(), name="report-receivables"),
    path("reports/sales-chart/", views.SalesChart.as_view(), name="report-sales-chart"),
]
