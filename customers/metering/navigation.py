from django.utils.translation import gettext_lazy as _

from customers.metering.importing.hours import HourlyImporter
from customers.metering.importing.readings import ReadingImporter
from customers.metering.views.hourly import HourlyList, has_hours
from gasbilling.common.ui.registry import add_fragment, add_menu_item

add_menu_item("readings", _("Type readings"), "customers:reading_grid", order=10)
add_menu_item("readings", _("Readings"), "customers:reading_list", order=12)
add_fragment("dashboard", "customers:flagged_tile", order=25)
add_menu_item("readings", HourlyList.title, "hourly-list", order=70)
add_menu_item("readings", ReadingImporter.title, "import-readings", order=80)
add_menu_item("readings", HourlyImporter.title, "import-hourly", order=82)
add_fragment("supply", "hourly-panel", order=40, when=has_hours)
