from django.urls import path

from invoicing.delivery.views import emails

urlpatterns = [
    path("emails/", emails.DeliveryList.as_view(), name="delivery-list"),
    path("emails/tile/", emails.AttentionTile.as_view(), name="delivery-tile"),
    path("emails/send/", emails.QueueUnsent.as_view(), name="delivery-queue"),
    path("emails/retry/", emails.RetryAll.as_view(), name="delivery-retry"),
    path("invoices/<int:pk>/email/", emails.InvoicePanel.as_view(), name="delivery-panel"),
    path("invoices/<int:pk>/email/send/", emails.SendInvoice.as_view(), name="delivery-send"),
    path("invoices/<int:pk>/email/paper/", emails.LeaveToPaper.as_view(), name="delivery-paper"),
    path("runs/<int:pk>/emails/", emails.RunPanel.as_view(), name="delivery-run-panel"),
]
