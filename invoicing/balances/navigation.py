from django.utils.translation import gettext_lazy as _

from gasbilling.common.ui.registry import add_action, add_fragment, add_menu_item

add_menu_item("payments", _("Account entries"), "account-entry-list", order=30)
add_action("dashboard", _("Enter a payment"), "account-payment-choose", order=65)
add_fragment("contract", "contract-balance", order=10)
add_fragment("customer", "customer-balances", order=10)
