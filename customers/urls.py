from django.urls import include, path

from customers.importing.importer import CustomerImporter
from customers.metering.urls import in_customers_namespace
from customers.ui import pickers
from customers.views import editing, guided, lists, moving, records
from gasbilling.common.importing.urls import upload_urls

_namespaced = [
    path("customers/", lists.CustomerList.as_view(), name="customer_list"),
    path("customers/new/", guided.CreateCustomer.as_view(), name="customer_create"),
    path("customers/pick/", pickers.CustomerPicker.as_view(), name="customer_pick"),
    path("customers/group-proposal/", guided.GroupProposal.as_view(), name="group_proposal"),
    path("customers/<int:pk>/", records.CustomerPage.as_view(), name="customer"),
    path("customers/<int:pk>/edit/", editing.EditCustomer.as_view(), name="customer_edit"),
    path("customers/<int:pk>/delete/", editing.DeleteCustomer.as_view(), name="customer_delete"),
    path("customers/<int:pk>/new-contract/", guided.AddContract.as_view(), name="contract_create"),
    path("contracts/", lists.ContractList.as_view(), name="contract_list"),
    path("contracts/pick/", pickers.ContractPicker.as_view(), name="contract_pick"),
    path("contracts/<int:pk>/", records.ContractPage.as_view(), name="contract"),
    path("contracts/<int:pk>/edit/", editing.EditContract.as_view(), name="contract_edit"),
    path("contracts/<int:pk>/delete/", editing.DeleteContract.as_view(), name="contract_delete"),
    path("contracts/<int:pk>/new-point/", guided.AddPoint.as_view(), name="supply_create"),
    path("points/", lists.SupplyList.as_view(), name="supply_list"),
    path("points/pick/", pickers.SupplyPicker.as_view(), name="supply_pick"),
    path("points/<int:pk>/", records.SupplyPage.as_view(), name="supply"),
    path("points/<int:pk>/edit/", editing.EditPoint.as_view(), name="point_edit"),
    path("points/<int:pk>/delete/", editing.DeleteSupply.as_view(), name="supply_delete"),
    path("points/<int:pk>/terms/", editing.ChangeTerms.as_view(), name="terms_change"),
    path("points/<int:pk>/consent/", editing.AddConsent.as_view(), name="consent_add"),
    path("points/<int:pk>/move-out/", moving.MoveOut.as_view(), name="move_out"),
    path("points/<int:pk>/move-out/cancel/", moving.CancelMovingOut.as_view(), name="move_out_cancel"),
    path("points/<int:pk>/hand-over/", moving.HandOver.as_view(), name="hand_over"),
    path("points/terms/<int:pk>/cancel/", editing.CancelTerms.as_view(), name="terms_cancel"),
    path("points/consents/<int:pk>/withdraw/", editing.WithdrawConsent.as_view(), name="consent_withdraw"),
    *in_customers_namespace,
]
urlpatterns = [path("", include((_namespaced, "customers"))), *upload_urls(CustomerImporter)]
