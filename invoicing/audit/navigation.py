from django.utils.translation import gettext_lazy as _

from gasbilling.common.ui.registry import add_fragment, add_menu_item

add_menu_item("billing", _("Audit"), "audit-list", order=30)
add_fragment("dashboard", "audit-tile", order=15)
add_fragment("contract", "contract-findings", order=5)
