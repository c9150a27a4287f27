from customers.importing.importer import CustomerImporter
from gasbilling.common.ui.registry import add_menu_item

add_menu_item("customers", CustomerImporter.title, "import-customers", order=80)
