from django.utils.translation import gettext_lazy as _

from gasbilling.common.ui.registry import add_fragment, add_menu_item

add_menu_item("billing", "KSeF", "ksef-list", order=80)
add_menu_item("administration", _("KSeF settings"), "ksef-settings", order=40)

add_fragment("dashboard", "ksef-tile-rejected", order=40)
add_fragment("dashboard", "ksef-tile-unnumbered", order=41)
add_fragment("dashboard", "ksef-tile-not-set-up", order=42)
add_fragment("invoice", "ksef-invoice-panel", order=20)
add_fragment("seller", "ksef-seller-panel", order=30)
add_fragment("dashboard", "ksef-tile-certificates", order=43)
