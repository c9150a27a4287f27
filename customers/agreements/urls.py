from django.urls import path

from customers.agreements.importing import AgreementImporter, SeriesImporter
from customers.agreements.views import agreements, series
from gasbilling.common.importing.urls import upload_urls

urlpatterns = [
    path("agreements/", agreements.AgreementList.as_view(), name="agreement-list"),
    path("agreements/tile/", agreements.EndingTile.as_view(), name="agreement-tile"),
    path("agreements/<int:pk>/", agreements.EditAgreement.as_view(), name="agreement-edit"),
    path("agreements/<int:pk>/delete/", agreements.DeleteAgreement.as_view(), name="agreement-delete"),
    path("contracts/<int:pk>/agreements/", agreements.ContractAgreements.as_view(), name="contract-agreements"),
    path("contracts/<int:pk>/agreements/new/", agreements.AddAgreement.as_view(), name="agreement-add"),
    path("agreements/series/", series.SeriesPage.as_view(), name="series-list"),
    path("agreements/series/tile/", series.GapTile.as_view(), name="series-tile"),
    path("agreements/series/value/", series.EnterValue.as_view(), name="series-value"),
    *upload_urls(SeriesImporter),
    *upload_urls(AgreementImporter),
]
