from django.urls import path

from invoicing.screens import calculator, contract_bill, documents, invoice_list, runs, worklists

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
        ("calculator/", calculator.Calculator, "calculator"),
        ("points/<int:pk>/calculate/", calculator.CalculateForSupply, "supply-calculate"),
        ("runs/awaited/", worklists.AwaitedList, "awaited-list"),
        ("runs/awaited/tile/", worklists.AwaitedTile, "awaited-tile"),
        ("runs/ready/", worklists.ReadyList, "ready-list"),
        ("runs/ready/tile/", worklists.ReadyTile, "ready-tile"),
        ("runs/held/", worklists.HeldList, "held-list"),
        ("runs/held/tile/", worklists.HeldTile, "held-tile"),
        ("runs/missing-calorific/", worklists.MissingCalorificList, "missing-calorific-list"),
        ("runs/missing-calorific/tile/", worklists.MissingCalorificTile, "missing-calorific-tile"),
    ]
]
