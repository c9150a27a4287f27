from django.utils.translation import gettext_lazy as _

from gasbilling.common.ui.registry import add_action, add_fragment, add_menu_item

add_menu_item("billing", _("Bill runs"), "run-list", order=10)
add_menu_item("billing", _("Invoices"), "invoice-list", order=20)
add_menu_item("billing", _("Notes and letters"), "note-list", order=22)
add_action("dashboard", _("New bill run"), "run-start", order=10)
add_action("contract", _("Issue an invoice"), "contract-bill", order=20)
add_fragment("customer", "customer-documents", order=30)
add_fragment("contract", "contract-documents", order=30)
add_fragment("supply", "supply-invoices", order=30)
add_menu_item("billing", _("Calculator"), "calculator", order=45)
add_action("supply", _("Calculate a bill"), "supply-calculate", order=25)
add_fragment("dashboard", "awaited-tile", order=10)
add_fragment("dashboard", "ready-tile", order=12)
add_fragment("dashboard", "held-tile", order=14)
add_fragment("dashboard", "missing-calorific-tile", order=16)
