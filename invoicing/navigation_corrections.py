from django.utils.translation import gettext_lazy as _

from gasbilling.common.ui.registry import add_action, add_menu_item
from invoicing.models import Invoice


def _stands(invoice: Invoice) -> bool:
    reversals = Invoice.objects.filter(corrects=invoice.corrects_id or invoice.pk, purpose=Invoice.Purpose.REVERSAL)
    return not reversals.exists()


def _has_periods(invoice: Invoice) -> bool:
    return invoice.section_count > 0 and _stands(invoice)


add_menu_item("billing", _("Corrections in bulk"), "invoicing:rebill_list", order=35)
add_action("contract", _("Review corrections"), "invoicing:rebill", order=25)
add_action("supply", _("Estimate a reading"), "invoicing:estimate", order=20)
add_action("supply", _("Broken meter"), "invoicing:broken_meter", order=21)
add_action("invoice", _("Correct the amounts"), "invoicing:rebill_invoice", order=20, when=_has_periods)
add_action("invoice", _("Correct the buyer's details"), "invoicing:correct_buyer", order=21, when=_stands)
add_action("invoice", _("Reverse the invoice"), "invoicing:reverse", order=22, when=_stands)
