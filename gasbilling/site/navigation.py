from django.utils.translation import gettext_lazy as _

from gasbilling.common.ui.registry import add_action, add_menu_item

add_menu_item("dashboard", _("Dashboard"), "dashboard")
add_menu_item("administration", _("Users"), "user-list", order=80)
add_menu_item("administration", _("Login security"), "security-policy", order=81)
add_action("user", _("Change password"), "password-change")
add_action("user", _("Two-step login"), "totp-setup")
