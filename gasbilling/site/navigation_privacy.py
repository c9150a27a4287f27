from django.utils.translation import gettext_lazy as _

from gasbilling.common.ui.registry import add_action, add_menu_item

add_action("customer", _("Export the customer's data"), "customer-export", order=90)
add_action("customer", _("Anonymise"), "customer-anonymise", order=91, when=lambda customer: not customer.anonymised_on)
add_menu_item("administration", _("Data past retention"), "past-retention", order=70)
