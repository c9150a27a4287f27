from django.utils.translation import gettext_lazy as _

from gasbilling.common.ui.registry import add_action, add_fragment

add_action("customer", _("Merge with a duplicate"), "customer-merge", order=80, when=lambda one: not one.anonymised_on)
add_fragment("dashboard", "follow-up-tile", order=5)
