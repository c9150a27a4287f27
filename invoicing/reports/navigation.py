from django.utils.translation import gettext_lazy as _

from gasbilling.common.ui.registry import add_fragment, add_menu_item

add_menu_item("reports", _("Sales register"), "report-register", order=10)
add_menu_item("reports", _("Sales by group"), "report-groups", order=20)
add_menu_item("reports", _("Excise"), "report-excise", order=30)
add_menu_item("reports", _("Receivables"), "report-receivables", order=40)

add_fragment("dashboard-panels", "report-sales-chart", order=60)

add_menu_item("reports", "JPK_V7M", "report-jpk", order=15)
