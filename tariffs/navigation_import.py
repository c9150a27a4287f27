from gasbilling.common.ui.registry import add_menu_item
from tariffs.calorific_import import CalorificImporter

add_menu_item("readings", CalorificImporter.title, "import-calorific", order=84)
