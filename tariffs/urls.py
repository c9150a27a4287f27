from django.urls import include, path

from gasbilling.common.importing.urls import upload_urls
from tariffs.calorific_import import CalorificImporter
from tariffs.views import calorific, editor, issuers, lifecycle, offers, statutory, tariffs, text_reader, transfer

_namespaced = [
    path("tariffs/", tariffs.TariffList.as_view(), name="list"),
    path("tariffs/expiring-tile/", tariffs.ExpiringTile.as_view(), name="expiring_tile"),
    path("tariffs/new/", editor.NewTariff.as_view(), name="create"),
    path("tariffs/import/", transfer.ImportFile.as_view(), name="import"),
    path("tariffs/published/", transfer.LoadPublished.as_view(), name="published"),
    path("tariffs/read/", text_reader.ReadText.as_view(), name="read"),
    path("tariffs/read/confirm/", text_reader.ConfirmReading.as_view(), name="confirm_reading"),
    path("tariffs/<int:pk>/", tariffs.TariffPage.as_view(), name="detail"),
    path("tariffs/<int:pk>/edit/", editor.EditTariff.as_view(), name="edit"),
    path("tariffs/<int:pk>/compare/", lifecycle.ComparisonPage.as_view(), name="compare"),
    path("tariffs/<int:pk>/activate/", lifecycle.Activate.as_view(), name="activate"),
    path("tariffs/<int:pk>/copy/", lifecycle.CopyAsNext.as_view(), name="copy"),
    path("tariffs/<int:pk>/correct/", lifecycle.CopyToCorrect.as_view(), name="correct"),
    path("tariffs/<int:pk>/withdraw/", lifecycle.Withdraw.as_view(), name="withdraw"),
    path("tariffs/<int:pk>/delete/", lifecycle.DeleteDraft.as_view(), name="delete"),
    path("tariffs/<int:pk>/export/", transfer.Export.as_view(), name="export"),
    path("tariffs/<int:pk>/decision/", transfer.Decision.as_view(), name="decision"),
    path("tariffs/<int:pk>/decision/attach/", transfer.AttachDecision.as_view(), name="attach_decision"),
    path("sellers/", issuers.IssuerList.as_view(), name="issuer_list"),
    path("sellers/new/", issuers.EditIssuer.as_view(), name="issuer_create"),
    path("sellers/<int:pk>/", issuers.IssuerPage.as_view(), name="issuer_detail"),
    path("sellers/<int:pk>/edit/", issuers.EditIssuer.as_view(), name="issuer_edit"),
    path("offers/", offers.OfferList.as_view(), name="offer_list"),
    path("offers/new/", offers.ChooseSeller.as_view(), name="offer_seller"),
    path("offers/new/<int:issuer>/", offers.EditOffer.as_view(), name="offer_create"),
    path("offers/<int:pk>/", offers.EditOffer.as_view(), name="offer_edit"),
    path("offers/<int:pk>/delete/", offers.DeleteOffer.as_view(), name="offer_delete"),
    path("calorific/", calorific.CalorificList.as_view(), name="calorific_list"),
    path("calorific/grid/", calorific.CalorificGrid.as_view(), name="calorific_grid"),
    path("calorific/<int:pk>/", calorific.EditValue.as_view(), name="calorific_edit"),
    path("calorific/<int:pk>/delete/", calorific.DeleteValue.as_view(), name="calorific_delete"),
    path("rates/", statutory.StatutoryRates.as_view(), name="statutory"),
]
for kind, model in statutory.KINDS.items():
    edit, delete = (view.as_view(kind=kind, model=model) for view in (statutory.EditRate, statutory.DeleteRate))
    _namespaced += [
        path(f"rates/{kind}/new/", edit, name=f"{kind}_create"),
        path(f"rates/{kind}/<int:pk>/", edit, name=f"{kind}_edit"),
        path(f"rates/{kind}/<int:pk>/delete/", delete, name=f"{kind}_delete"),
    ]
urlpatterns = [
    path("", include((_namespaced, "tariffs"))),
    path("tariffs/dropping/", lifecycle.DroppingList.as_view(), name="tariff-succession-list"),
    path("tariffs/dropping/tile/", lifecycle.DroppingTile.as_view(), name="tariff-succession-tile"),
    path("tariffs/<int:pk>/succession/", lifecycle.DecideSuccession.as_view(), name="tariff-succession"),
    path("sellers/<int:pk>/logo/", issuers.SetLogo.as_view(), name="seller-logo"),
    path("sellers/<int:pk>/logo/delete/", issuers.RemoveLogo.as_view(), name="seller-logo-delete"),
    path("sellers/<int:pk>/accounts/new/", issuers.AddAccount.as_view(), name="seller-account-add"),
    path("sellers/accounts/<int:pk>/delete/", issuers.RemoveAccount.as_view(), name="seller-account-delete"),
    *upload_urls(CalorificImporter),
]
