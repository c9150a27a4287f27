from django.utils.translation import gettext_lazy as _

from customers.models import Contract
from gasbilling.common.ui.registry import add_action, add_fragment, add_menu_item
from invoicing.models import Invoice
from tariffs.models import Tariff
from tariffs.succession import raised_groups


def _stands(invoice: Invoice) -> bool:
    reversals = Invoice.objects.filter(corrects=invoice.corrects_id or invoice.pk, purpose=Invoice.Purpose.REVERSAL)
    return not reversals.exists()


def _has_points(contract: Contract) -> bool:
    return contract.supplies.filter(voided_on=None).exists()


def _has_periods(invoice: Invoice) -> bool:
    return invoice.section_count > 0 and _stands(invoice)


add_menu_item("billing", _("Corrections in bulk"), "invoicing:rebill_list", order=35)
add_action("contract", _("Review corrections"), "invoicing:rebill", order=25)
add_action("supply", _("Estimate a reading"), "invoicing:estimate", order=20)
add_action("supply", _("Broken meter"), "invoicing:broken_meter", order=21)
add_action("supply", _("Mend the start of supply"), "supply-mend", order=90, when=lambda supply: not supply.voided_on)
add_action("supply", _("Void the supply"), "supply-void", order=91, when=lambda supply: not supply.voided_on)
add_action("contract", _("Void the contract"), "contract-void", order=91, when=_has_points)
add_fragment("supply", "supply-days", order=5)
add_action("invoice", _("Correct the amounts"), "invoicing:rebill_invoice", order=20, when=_has_periods)
add_action("invoice", _("Correct the buyer's details"), "invoicing:correct_buyer", order=21, when=_stands)
add_action("invoice", _("Reverse the invoice"), "invoicing:reverse", order=22, when=_stands)

add_menu_item("billing", _("Bill runs"), "run-list", order=10)
add_menu_item("billing", _("Invoices"), "invoice-list", order=20)
add_menu_item("billing", _("Notes and letters"), "note-list", order=22)
add_action("dashboard", _("New bill run"), "run-start", order=10)
add_action("contract", _("Issue an invoice"), "contract-bill", order=20)
add_fragment("customer", "customer-documents", order=30)
add_fragment("contract", "contract-documents", order=30)
add_fragment("supply", "supply-invoices", order=30)
add_menu_item("billing", _("Calculator"), "calculator", order=45)
add_action("supply", _("Calculate a bill"), "supply-calculate", order=25)
add_fragment("dashboard", "awaited-tile", order=10)
add_fragment("dashboard", "ready-tile", order=12)
add_fragment("dashboard", "held-tile", order=14)
add_fragment("dashboard", "missing-calorific-tile", order=16)

add_action("tariff", _("Effect on bills"), "tariff-effect", when=lambda tariff: tariff.status == Tariff.Status.DRAFT)
add_action(
    "tariff", _("Notice of a rise"), "tariff-rise", when=lambda one: one.status == "active" and bool(raised_groups(one))
)
add_fragment("invoice", "invoice-comparison", order=10)
add_menu_item("administration", _("Wording of letters"), "letter-wording", order=45)
