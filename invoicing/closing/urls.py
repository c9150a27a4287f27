from django.urls import path

from invoicing.closing.views import months, taxes

urlpatterns = [
    path("month/", months.MonthPage.as_view(), name="month"),
    path("month/accrue/", months.Accrue.as_view(), name="month-accrue"),
    path("month/close/", months.Close.as_view(), name="month-close"),
    path("month/reopen/", months.Reopen.as_view(), name="month-reopen"),
    path("month/accounts/", months.Accounts.as_view(), name="month-accounts"),
    path("month/<int:pk>/accrual/", months.AccrualList.as_view(), name="month-accrual"),
    path("month/bad-debts/", taxes.BadDebts.as_view(), name="bad-debts"),
    path("month/excise-statements/", taxes.OwedStatements.as_view(), name="excise-statement-list"),
    path("month/leavers/", taxes.Leavers.as_view(), name="leaver-list"),
    path("month/leavers/tile/", taxes.LeaverTile.as_view(), name="leaver-tile"),
    path("points/<int:pk>/excise/", taxes.EditExemption.as_view(), name="excise-exemption"),
]
