from django.utils.translation import gettext_lazy as _

from gasbilling.common.ui.registry import add_fragment, add_menu_item

add_menu_item("billing", _("Invoices by e-mail"), "delivery-list", order=26)
add_fragment("dashboard", "delivery-tile", order=35)
add_fragment("invoice", "delivery-panel", order=20)
add_fragment("run", "delivery-run-panel", order=20)
add_fragment("dashboard", "letter-tile", order=36)
add_fragment("note", "letter-panel", order=20)
