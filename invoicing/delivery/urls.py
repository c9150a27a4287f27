from django.urls import path

from invoicing.delivery import views

urlpatterns = [
    path("emails/", views.DeliveryList.as_view(), name="delivery-list"),
    path("emails/tile/", views.AttentionTile.as_view(), name="delivery-tile"),
    path("emails/send/", views.QueueUnsent.as_view(), name="delivery-queue"),
    path("emails/retry/", views.RetryAll.as_view(), name="delivery-retry"),
    path("invoices/<int:pk>/email/", views.InvoicePanel.as_view(), name="delivery-panel"),
    path("invoices/<int:pk>/email/send/", views.SendInvoice.as_view(), name="delivery-send"),
    path("invoices/<int:pk>/email/paper/", views.LeaveToPaper.as_view(), name="delivery-paper"),
    path("runs/<int:pk>/emails/", views.RunPanel.as_view(), name="delivery-run-panel"),
]
