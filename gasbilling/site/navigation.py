from django.utils.translation import gettext_lazy as _

from gasbilling.common.ui.registry import add_menu_item

add_menu_item("dashboard", _("Dashboard"), "dashboard")
