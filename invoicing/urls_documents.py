from django.urls import path

from invoicing.screens import contract_bill, documents, invoice_list, runs

urlpatterns = [
    path(route, view.as_view(), name=name)
    for route, view, name in [
        ("invoices/", invoice_list.InvoiceList, "invoice-list"),
        ("invoices/<int:pk>/", documents.InvoicePage, "invoice-detail"),
        ("notes/", invoice_list.NoteList, "note-list"),
        ("notes/<int:pk>/", documents.NotePage, "note-detail"),
        ("customers/<int:pk>/documents/", invoice_list.CustomerDocuments, "customer-documents"),
        ("contracts/<int:pk>/documents/", invoice_list.ContractDocuments, "contract-documents"),
        ("points/<int:pk>/invoices/", invoice_list.SupplyInvoices, "supply-invoices"),
        ("contracts/<int:pk>/bill/", contract_bill.BillContract, "contract-bill"),
        ("runs/", runs.RunList, "run-list"),
        ("runs/new/", runs.StartRun, "run-start"),
        ("runs/<int:pk>/", runs.RunPage, "run-detail"),
        ("runs/<int:pk>/progress/", runs.RunProgress, "run-progress"),
        ("runs/<int:pk>/accept/", runs.AcceptWarnings, "run-accept"),
        ("runs/<int:pk>/issue/", runs.IssueRun, "run-issue"),
        ("runs/<int:pk>/refresh/", runs.RefreshRun, "run-refresh"),
        ("runs/<int:pk>/discard/", runs.DiscardRun, "run-discard"),
        ("runs/<int:pk>/resume/", runs.ResumeRun, "run-resume"),
    ]
]
