from django.urls import path

from invoicing.delivery.views import emails, letters

urlpatterns = [
    path("emails/", emails.DeliveryList.as_view(), name="delivery-list"),
    path("emails/letters/", letters.LetterList.as_view(), name="letter-list"),
    path("emails/letters/tile/", letters.LetterTile.as_view(), name="letter-tile"),
    path("emails/letters/<int:pk>/", letters.LetterPage.as_view(), name="letter-detail"),
    path("notes/<int:pk>/email/", letters.NotePanel.as_view(), name="letter-panel"),
    path("emails/tile/", emails.AttentionTile.as_view(), name="delivery-tile"),
    path("emails/send/", emails.QueueUnsent.as_view(), name="delivery-queue"),
    path("emails/retry/", emails.RetryAll.as_view(), name="delivery-retry"),
    path("invoices/<int:pk>/email/", emails.InvoicePanel.as_view(), name="delivery-panel"),
    path("invoices/<int:pk>/email/send/", emails.SendInvoice.as_view(), name="delivery-send"),
    path("invoices/<int:pk>/email/paper/", emails.LeaveToPaper.as_view(), name="delivery-paper"),
    path("runs/<int:pk>/emails/", emails.RunPanel.as_view(), name="delivery-run-panel"),
]
