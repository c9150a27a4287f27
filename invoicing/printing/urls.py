from django.urls import path

from invoicing.printing import views

urlpatterns = [
    path("invoices/<int:pk>/pdf/", views.InvoicePdf.as_view(), name="invoice-pdf"),
    path("invoices/<int:pk>/duplicate/", views.IssueDuplicate.as_view(), name="invoice-duplicate"),
    path("invoices/copies/<int:pk>/", views.StoredCopy.as_view(), name="invoice-copy"),
    path("notes/<int:pk>/pdf/", views.NotePdf.as_view(), name="note-pdf"),
    path("printing/", views.BatchList.as_view(), name="print-batch-list"),
    path("printing/new/", views.CreateBatch.as_view(), name="print-batch-create"),
    path("printing/<int:pk>/", views.BatchPage.as_view(), name="print-batch"),
    path("printing/<int:pk>/resume/", views.ResumeBatch.as_view(), name="print-batch-resume"),
    path("printing/parts/<int:pk>/pdf/", views.PartPdf.as_view(), name="print-part-pdf"),
    path("printing/parts/<int:pk>/zip/", views.PartZip.as_view(), name="print-part-zip"),
]
