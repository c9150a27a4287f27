from django.utils.translation import gettext_lazy as _

from gasbilling.common.ui.registry import add_action, add_menu_item

add_menu_item("billing", _("Printing"), "print-batch-list", order=24)
add_action("invoice", _("Issue a duplicate"), "invoice-duplicate", order=40)
