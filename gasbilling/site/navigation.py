from django.utils.translation import gettext_lazy as _

from gasbilling.common.ui.registry import add_action, add_fragment, add_menu_item

add_menu_item("dashboard", _("Dashboard"), "dashboard")
add_menu_item("administration", _("Users"), "user-list", order=80)
add_menu_item("administration", _("Login security"), "security-policy", order=81)
add_action("user", _("Change password"), "password-change")
add_action("user", _("Two-step login"), "totp-setup")
add_action("user", _("Recovery codes"), "totp-codes")
add_menu_item("administration", _("System status"), "status", order=85)
add_fragment("dashboard", "status-tile", order=1)

add_action("customer", _("Export the customer's data"), "customer-export", order=90)
add_action("customer", _("Anonymise"), "customer-anonymise", order=91, when=lambda customer: not customer.anonymised_on)
add_menu_item("administration", _("Data past retention"), "past-retention", order=70)
add_fragment("customer-top", "customer-timeline-panel")
