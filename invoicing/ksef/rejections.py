"""Why an invoice has no number, and what staff can do about it."""

from typing import Any, NamedTuple

from django.utils.translation import gettext_lazy as _

INVALID, DAMAGED, DUPLICATE, UNPROCESSED, OTHER = "invalid", "damaged", "duplicate", "unprocessed", "other"


class Cause(NamedTuple):
    reason: Any
    advice: Any


_NEW_INVOICE = _(
    "If the data is wrong, withdraw the invoice from KSeF, reverse it, mend the data and bill again. "
    "If the file is at fault, update the program and write the file again."
)
CAUSES = {
    INVALID: Cause(_("The invoice could not be written as FA(3), so it was not sent."), _NEW_INVOICE),
    DAMAGED: Cause(
        _("The stored file is missing or has been changed, so it was not sent."),
        _("Restore the documents from a backup, then send it again."),
    ),
    "permission": Cause(
        _("The login may not issue invoices for this seller."),
        _("Check the seller's NIP and grant the permission to issue invoices in KSeF, then send it again."),
    ),
    "file": Cause(_("KSeF found the file faulty or too large."), _NEW_INVOICE),
    "content": Cause(_("KSeF found an error in the invoice's content."), _NEW_INVOICE),
    DUPLICATE: Cause(
        _("KSeF holds an invoice of this number, and nothing shows it to be this file."),
        _(
            "Let the login read invoices in KSeF, and send it again. If another program used the number, withdraw "
            "this invoice from KSeF, reverse it and bill again."
        ),
    ),
    UNPROCESSED: Cause(
        _("KSeF took the invoice but failed to process it."),
        _("The fault is not in the invoice. Send it again when KSeF is working."),
    ),
    OTHER: Cause(_("KSeF rejected the invoice."), _NEW_INVOICE),
}
# KSeF's status codes of an invoice. Those that mean UNPROCESSED are retried without anybody's help.
_CODES = {410: "permission", 430: "file", 440: DUPLICATE, 450: "content", 405: UNPROCESSED, 435: UNPROCESSED}


def cause_of(code: int) -> str:
    return UNPROCESSED if code >= 500 else _CODES.get(code, OTHER)
