from django.utils.translation import gettext_lazy as _

from gasbilling.common.ui.registry import add_action, add_fragment, add_menu_item

add_menu_item("tariffs", _("Agreed prices"), "agreement-list", order=25)

add_fragment("contract", "contract-agreements", order=15)
add_fragment("dashboard", "series-tile", order=58)
add_fragment("dashboard", "agreement-tile", order=62)
add_action("contract", _("Price agreement"), "agreement-add", order=40)
