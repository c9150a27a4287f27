from django.urls import path
from django.utils.translation import gettext_lazy as _

from gasbilling.common.importing.routes import upload_urls
from gasbilling.common.ui.roles import Role
from invoicing.accounts import editing, views
from invoicing.accounts.importing import BalanceImporter
from invoicing.contract_pages import Choose


class ChooseAccount(Choose):
    role, title, target = Role.READER, _("Open an account"), "account-statement"


urlpatterns = [
    path("accounts/", views.EntryList.as_view(), name="account-entry-list"),
    path("accounts/open/", ChooseAccount.as_view(), name="account-choose"),
    path(
        "accounts/payment/",
        Choose.as_view(title=editing.EnterPayment.title, target="account-payment"),
        name="account-payment-choose",
    ),
    path("accounts/<int:pk>/", views.StatementPage.as_view(), name="account-statement"),
    path("accounts/<int:pk>/pdf/", views.StatementPdf.as_view(), name="account-statement-pdf"),
    path("accounts/<int:pk>/panel/", views.ContractBalance.as_view(), name="contract-balance"),
    path("accounts/<int:pk>/payment/", editing.EnterPayment.as_view(), name="account-payment"),
    path("accounts/<int:pk>/refund/", editing.Refund.as_view(), name="account-refund"),
    path("accounts/<int:pk>/opening/", editing.EnterOpening.as_view(), name="account-opening"),
    path("accounts/customer/<int:pk>/", views.CustomerBalances.as_view(), name="customer-balances"),
    path("accounts/entries/<int:pk>/", views.EntryPage.as_view(), name="account-entry"),
    path("accounts/entries/<int:pk>/pdf/", views.EntryPdf.as_view(), name="account-entry-pdf"),
    path("accounts/entries/<int:pk>/reverse/", editing.ReverseEntry.as_view(), name="account-entry-reverse"),
    *upload_urls(BalanceImporter),
]
