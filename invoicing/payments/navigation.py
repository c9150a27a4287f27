from django.utils.translation import gettext_lazy as _

from gasbilling.common.ui.registry import add_action, add_fragment, add_menu_item
from invoicing.ledger.selectors import balance

add_menu_item("payments", _("Bank statements"), "bank-statement-list", order=10)
add_menu_item("payments", _("Unmatched payments"), "transfer-queue", order=12)
add_menu_item("payments", _("Bank transfers"), "transfer-list", order=14)
add_menu_item("payments", _("Refunds"), "refund-list", order=40)
add_menu_item("payments", _("Debtors"), "debtor-list", order=60)
add_menu_item("payments", _("Reminders and interest notes"), "debt-note-list", order=62)
add_menu_item("payments", _("Suspension for debt"), "suspension-candidates", order=64)
add_menu_item("tariffs", _("Interest rates"), "interest-rate-list", order=90)

add_action("dashboard", _("Load a statement"), "bank-statement-upload", order=60)
add_fragment("dashboard", "transfer-queue-tile", order=60)
add_fragment("dashboard", "debtor-tile", order=62)
add_fragment("dashboard", "plan-tile", order=63)
add_fragment("dashboard", "refund-tile", order=64)
add_action("contract", _("Debts and interest"), "debtor-detail", order=70)
add_action("contract", _("Refund by transfer"), "refund-ask", order=71, when=lambda contract: balance(contract.pk) < 0)
add_fragment("contract", "contract-transfers", order=70)
