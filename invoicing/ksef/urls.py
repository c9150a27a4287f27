from django.urls import path

from invoicing.ksef.views import invoice, lists, settings

urlpatterns = [
    path("ksef/", lists.FilingList.as_view(), name="ksef-list"),
    path("ksef/rejected/", lists.RejectionList.as_view(), name="ksef-rejected"),
    path("ksef/rejected/resend/", lists.ResendAll.as_view(), name="ksef-resend-all"),
    path("ksef/sellers/<int:pk>/send/", lists.SendNow.as_view(), name="ksef-send-now"),
    path("ksef/sellers/<int:pk>/panel/", settings.SellerPanel.as_view(), name="ksef-seller-panel"),
    path("ksef/tiles/not-set-up/", lists.NotSetUpTile.as_view(), name="ksef-tile-not-set-up"),
    path("ksef/tiles/certificates/", lists.CertificateTile.as_view(), name="ksef-tile-certificates"),
    path("ksef/tiles/rejected/", lists.RejectedTile.as_view(), name="ksef-tile-rejected"),
    path("ksef/tiles/unnumbered/", lists.UnnumberedTile.as_view(), name="ksef-tile-unnumbered"),
    path("ksef/invoices/<int:pk>/", invoice.FilingPage.as_view(), name="ksef-filing"),
    path("ksef/invoices/<int:pk>/panel/", invoice.InvoicePanel.as_view(), name="ksef-invoice-panel"),
    path("ksef/invoices/<int:pk>/xml/", invoice.XmlDownload.as_view(), name="ksef-xml"),
    path("ksef/invoices/<int:pk>/upo/", invoice.ReceiptDownload.as_view(), name="ksef-receipt"),
    path("ksef/invoices/<int:pk>/send/", invoice.Send.as_view(), name="ksef-send"),
    path("ksef/invoices/<int:pk>/resend/", invoice.Resend.as_view(), name="ksef-resend"),
    path("ksef/invoices/<int:pk>/rewrite/", invoice.Rewrite.as_view(), name="ksef-rewrite"),
    path("ksef/invoices/<int:pk>/withdraw/", invoice.Withdraw.as_view(), name="ksef-withdraw"),
    path("ksef/settings/", settings.Settings.as_view(), name="ksef-settings"),
    path("ksef/settings/<int:pk>/", settings.ConnectionPage.as_view(), name="ksef-connection"),
    path("ksef/settings/<int:pk>/edit/", settings.EditConnection.as_view(), name="ksef-connection-edit"),
    path("ksef/settings/<int:pk>/test/", settings.TestConnection.as_view(), name="ksef-connection-test"),
    path("ksef/settings/<int:pk>/backlog/", settings.SendBacklog.as_view(), name="ksef-backlog"),
    path("ksef/settings/outages/new/", settings.EditOutage.as_view(), name="ksef-outage-add"),
    path("ksef/settings/outages/<int:pk>/", settings.EditOutage.as_view(), name="ksef-outage-edit"),
    path("ksef/settings/outages/<int:pk>/delete/", settings.DeleteOutage.as_view(), name="ksef-outage-delete"),
]
