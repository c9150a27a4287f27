from django.utils.translation import gettext_lazy as _

from gasbilling.common.ui.registry import add_action, add_fragment, add_menu_item

add_menu_item("reports", _("Closing the month"), "month", order=5)
add_action("supply", _("Excise exemption"), "excise-exemption", order=60)
add_fragment("dashboard", "leaver-tile", order=17)
