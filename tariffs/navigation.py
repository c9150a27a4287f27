from django.utils.translation import gettext_lazy as _

from gasbilling.common.ui.registry import add_fragment, add_menu_item
from tariffs.calorific_import import CalorificImporter

add_menu_item("tariffs", _("Tariffs"), "tariffs:list", order=10)
add_menu_item("tariffs", _("Offers"), "tariffs:offer_list", order=20)
add_menu_item("tariffs", _("Sellers and operators"), "tariffs:issuer_list", order=30)
add_menu_item("tariffs", _("VAT, caps and excise"), "tariffs:statutory", order=40)
add_menu_item("readings", _("Calorific values"), "tariffs:calorific_list", order=60)
add_fragment("dashboard", "tariffs:expiring_tile", order=60)
add_fragment("dashboard", "tariff-succession-tile", order=61)

add_menu_item("readings", CalorificImporter.title, "import-calorific", order=84)
