from django.urls import path

from customers import pickers
from customers.metering.screens import grid, meters, readings
from customers.screens import editing, guided, lists, moving, records

app_name = "customers"
urlpatterns = [
    path(route, view.as_view(), name=name)
    for route, view, name in [
        ("customers/", lists.CustomerList, "customer_list"),
        ("customers/new/", guided.CreateCustomer, "customer_create"),
        ("customers/pick/", pickers.CustomerPicker, "customer_pick"),
        ("customers/group-proposal/", guided.GroupProposal, "group_proposal"),
        ("customers/<int:pk>/", records.CustomerPage, "customer"),
        ("customers/<int:pk>/edit/", editing.EditCustomer, "customer_edit"),
        ("customers/<int:pk>/delete/", editing.DeleteCustomer, "customer_delete"),
        ("customers/<int:pk>/new-contract/", guided.AddContract, "contract_create"),
        ("contracts/", lists.ContractList, "contract_list"),
        ("contracts/pick/", pickers.ContractPicker, "contract_pick"),
        ("contracts/<int:pk>/", records.ContractPage, "contract"),
        ("contracts/<int:pk>/edit/", editing.EditContract, "contract_edit"),
        ("contracts/<int:pk>/delete/", editing.DeleteContract, "contract_delete"),
        ("contracts/<int:pk>/new-point/", guided.AddPoint, "supply_create"),
        ("points/", lists.SupplyList, "supply_list"),
        ("points/pick/", pickers.SupplyPicker, "supply_pick"),
        ("points/<int:pk>/", records.SupplyPage, "supply"),
        ("points/<int:pk>/edit/", editing.EditPoint, "point_edit"),
        ("points/<int:pk>/delete/", editing.DeleteSupply, "supply_delete"),
        ("points/<int:pk>/terms/", editing.ChangeTerms, "terms_change"),
        ("points/<int:pk>/consent/", editing.AddConsent, "consent_add"),
        ("points/<int:pk>/move-out/", moving.MoveOut, "move_out"),
        ("points/<int:pk>/move-out/cancel/", moving.CancelMovingOut, "move_out_cancel"),
        ("points/<int:pk>/hand-over/", moving.HandOver, "hand_over"),
        ("points/<int:pk>/reading/", readings.AddReading, "reading_add"),
        ("points/<int:pk>/exchange-meter/", meters.ExchangeMeter, "meter_exchange"),
        ("points/<int:pk>/add-meter/", meters.AddMeter, "meter_add"),
        ("points/<int:pk>/remove-meter/", meters.RemoveMeter, "meter_remove"),
        ("points/meters/<int:pk>/edit/", meters.EditMeter, "meter_edit"),
        ("points/terms/<int:pk>/cancel/", editing.CancelTerms, "terms_cancel"),
        ("points/consents/<int:pk>/withdraw/", editing.WithdrawConsent, "consent_withdraw"),
        ("readings/", readings.ReadingList, "reading_list"),
        ("readings/grid/", grid.ReadingGrid, "reading_grid"),
        ("readings/grid/check/<int:pk>/", grid.GridCheck, "reading_grid_check"),
        ("readings/flagged/tile/", readings.FlaggedTile, "flagged_tile"),
        ("readings/flagged/check/", readings.CheckReadings, "readings_check"),
        ("readings/<int:pk>/", readings.ReadingPage, "reading"),
        ("readings/<int:pk>/replace/", readings.ReplaceReading, "reading_replace"),
        ("readings/<int:pk>/withdraw/", readings.WithdrawReading, "reading_withdraw"),
        ("readings/<int:pk>/check/", readings.CheckReading, "reading_check"),
    ]
]
