from django.utils.translation import gettext_lazy as _

from gasbilling.common.ui.registry import add_fragment, add_menu_item

add_menu_item("customers", _("Customers"), "customers:customer_list", order=10)
add_menu_item("customers", _("Contracts"), "customers:contract_list", order=12)
add_menu_item("customers", _("Metering points"), "customers:supply_list", order=14)
add_menu_item("customers", _("New customer"), "customers:customer_create", order=16)
add_menu_item("readings", _("Type readings"), "customers:reading_grid", order=10)
add_menu_item("readings", _("Readings"), "customers:reading_list", order=12)
add_fragment("dashboard", "customers:flagged_tile", order=25)
