from django.utils.translation import gettext_lazy as _

from customers.importing.importer import CustomerImporter
from gasbilling.common.ui.registry import add_menu_item

add_menu_item("customers", _("Customers"), "customers:customer_list", order=10)
add_menu_item("customers", _("Contracts"), "customers:contract_list", order=12)
add_menu_item("customers", _("Metering points"), "customers:supply_list", order=14)
add_menu_item("customers", _("New customer"), "customers:customer_create", order=16)

add_menu_item("customers", CustomerImporter.title, "import-customers", order=80)
