from django.utils.translation import gettext_lazy as _

from customers.models import Contract
from gasbilling.common.ui.registry import add_action, add_fragment, add_menu_item

add_menu_item("billing", _("Forecasts"), "forecast-list", order=40)
add_fragment("dashboard", "forecast-outdated-tile", order=55)
add_fragment("contract", "contract-forecasts", order=40)
add_action(
    "contract",
    _("Issue a forecast"),
    "forecast-new",
    order=40,
    when=lambda contract: contract.kind != Contract.Kind.ACCOUNT_ONLY,
)
