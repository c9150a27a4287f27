from gasbilling.common.ui.registry import add_menu_item

add_menu_item("reports", "JPK_V7M", "report-jpk", order=15)
