from django.utils.translation import gettext_lazy as _

from gasbilling.common.ui.registry import add_fragment, add_menu_item

add_menu_item("customers", _("Qualification to groups"), "qualification:list", order=40)
add_fragment("dashboard", "qualification:tile", order=60)
