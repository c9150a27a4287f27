from django.urls import path
from django.utils.translation import gettext_lazy as _

from gasbilling.common.importing.urls import upload_urls
from gasbilling.common.ui.roles import Role
from invoicing.balances.importing import BalanceImporter
from invoicing.balances.views import entries, statements
from invoicing.ui.contracts import Choose


class ChooseAccount(Choose):
    role, title, target = Role.READER, _("Open an account"), "account-statement"


urlpatterns = [
    path("accounts/", statements.EntryList.as_view(), name="account-entry-list"),
    path("accounts/open/", ChooseAccount.as_view(), name="account-choose"),
    path(
        "accounts/payment/",
        Choose.as_view(title=entries.EnterPayment.title, target="account-payment"),
        name="account-payment-choose",
    ),
    path("accounts/<int:pk>/", statements.StatementPage.as_view(), name="account-statement"),
    path("accounts/<int:pk>/pdf/", statements.StatementPdf.as_view(), name="account-statement-pdf"),
    path("accounts/<int:pk>/panel/", statements.ContractBalance.as_view(), name="contract-balance"),
    path("accounts/<int:pk>/payment/", entries.EnterPayment.as_view(), name="account-payment"),
    path("accounts/<int:pk>/refund/", entries.Refund.as_view(), name="account-refund"),
    path("accounts/<int:pk>/opening/", entries.EnterOpening.as_view(), name="account-opening"),
    path("accounts/customer/<int:pk>/", statements.CustomerBalances.as_view(), name="customer-balances"),
    path("accounts/entries/<int:pk>/", statements.EntryPage.as_view(), name="account-entry"),
    path("accounts/entries/<int:pk>/pdf/", statements.EntryPdf.as_view(), name="account-entry-pdf"),
    path("accounts/entries/<int:pk>/reverse/", entries.ReverseEntry.as_view(), name="account-entry-reverse"),
    *upload_urls(BalanceImporter),
]
