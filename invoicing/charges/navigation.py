from django.utils.translation import gettext_lazy as _

from customers.models import Supply
from gasbilling.common.ui.registry import add_action, add_fragment, add_menu_item
from tariffs.models import TariffGroup


def _is_prepaid(supply: Supply) -> bool:
    groups = TariffGroup.objects.filter(prepaid=True, tariff__issuer=supply.contract.seller_id)
    return groups.filter(code__in=supply.terms.values("group")).exists()


def _has_capacity(supply: Supply) -> bool:
    return supply.terms.exclude(capacity=None).exists()


def _is_running(supply: Supply) -> bool:
    return not supply.suspensions.filter(resumed_on=None).exists()


add_menu_item("customers", _("Complaints"), "complaint-list", order=40)
add_menu_item("customers", _("Bonifikaty"), "bonus-list", order=42)
add_menu_item("customers", _("Suspensions"), "suspension-list", order=44)
add_menu_item("customers", _("Interruptions"), "interruption-list", order=46)
add_menu_item("billing", _("Prepaid top-ups"), "top-up-list", order=42)
add_menu_item("billing", _("Fees and penalties"), "fee-list", order=44)

add_fragment("dashboard", "complaint-tile", order=40)
add_fragment("dashboard", "bonus-tile", order=41)
add_fragment("dashboard", "suspension-tile", order=42)
add_fragment("dashboard-panels", "complaint-deadlines", order=30)
add_fragment("contract", "contract-cases", order=50)
add_fragment("supply", "supply-cases", order=30)

add_action("contract", _("Record a complaint"), "complaint-new", order=50)
add_action("contract", _("Enter a bonifikata"), "bonus-new", order=51)
add_action("contract", _("Charge a fee"), "fee-new", order=52)
add_action("supply", _("Top up"), "top-up-new", order=5, when=_is_prepaid)
add_action("supply", _("Charge a fee"), "point-fee-new", order=60)
add_action("supply", _("Suspend supply"), "supply-suspend", order=61, when=_is_running)
add_action("supply", _("Record an interruption"), "interruption-new", order=62, when=_has_capacity)
add_action("supply", _("Ignored restriction"), "restriction-new", order=63, when=_has_capacity)
add_action("supply", _("Illegal use"), "illegal-use-new", order=64)
