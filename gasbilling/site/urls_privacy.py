from django.urls import path

from gasbilling.site.privacy import views

urlpatterns = [
    path("customers/<int:pk>/export/", views.ExportData.as_view(), name="customer-export"),
    path("customers/<int:pk>/anonymise/", views.Anonymise.as_view(), name="customer-anonymise"),
    path("retention/", views.PastRetention.as_view(), name="past-retention"),
]
