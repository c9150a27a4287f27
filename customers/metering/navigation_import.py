from customers.metering.hourly.views import HourlyList, has_hours
from customers.metering.importing.hours import HourlyImporter
from customers.metering.importing.readings import ReadingImporter
from gasbilling.common.ui.registry import add_fragment, add_menu_item

add_menu_item("readings", HourlyList.title, "hourly-list", order=70)
add_menu_item("readings", ReadingImporter.title, "import-readings", order=80)
add_menu_item("readings", HourlyImporter.title, "import-hourly", order=82)
add_fragment("supply", "hourly-panel", order=40, when=has_hours)
