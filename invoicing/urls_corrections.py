from django.urls import path

from invoicing.billing import screens as estimates
from invoicing.corrections import bulk_screens, screens

app_name = "invoicing"
urlpatterns = [
    path("contracts/<int:pk>/rebill/", screens.Rebill.as_view(), name="rebill"),
    path("invoices/<int:pk>/rebill/", screens.RebillInvoice.as_view(), name="rebill_invoice"),
    path("invoices/<int:pk>/reverse/", screens.ReverseInvoice.as_view(), name="reverse"),
    path("invoices/<int:pk>/correct-buyer/", screens.CorrectBuyer.as_view(), name="correct_buyer"),
    path("corrections/", bulk_screens.ReviewList.as_view(), name="rebill_list"),
    path("corrections/new/", bulk_screens.StartReview.as_view(), name="review_start"),
    path("corrections/<int:pk>/", bulk_screens.ReviewPage.as_view(), name="review"),
    path("corrections/<int:pk>/issue/", bulk_screens.IssueReview.as_view(), name="review_issue"),
    path("points/<int:pk>/estimate/", estimates.EnterEstimate.as_view(), name="estimate"),
    path("points/<int:pk>/broken-meter/", estimates.EstimateBrokenMeter.as_view(), name="broken_meter"),
]
