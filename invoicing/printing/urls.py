from django.urls import path

from invoicing.printing.views import printouts

urlpatterns = [
    path("invoices/<int:pk>/pdf/", printouts.InvoicePdf.as_view(), name="invoice-pdf"),
    path("invoices/<int:pk>/duplicate/", printouts.IssueDuplicate.as_view(), name="invoice-duplicate"),
    path("invoices/copies/<int:pk>/", printouts.StoredCopy.as_view(), name="invoice-copy"),
    path("notes/<int:pk>/pdf/", printouts.NotePdf.as_view(), name="note-pdf"),
    path("printing/", printouts.BatchList.as_view(), name="print-batch-list"),
    path("printing/new/", printouts.CreateBatch.as_view(), name="print-batch-create"),
    path("printing/<int:pk>/", printouts.BatchPage.as_view(), name="print-batch"),
    path("printing/<int:pk>/resume/", printouts.ResumeBatch.as_view(), name="print-batch-resume"),
    path("printing/parts/<int:pk>/pdf/", printouts.PartPdf.as_view(), name="print-part-pdf"),
    path("printing/parts/<int:pk>/zip/", printouts.PartZip.as_view(), name="print-part-zip"),
]
