"""Issues corrections."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from customers.locks import lock_contracts
from customers.metering.recording import record_readings
from customers.models import Contract
from gasbilling.common.errors import Refusal
from gasbilling.common.periods import Period
from invoicing.corrections.review import Review, review_contracts
from invoicing.documents.drafts import Draft
from invoicing.documents.frozen import standing_document
from invoicing.documents.issuing import issue
from invoicing.documents.parties import heading_of
from invoicing.drafting import holds
from invoicing.models import Invoice, Waiver

REASON_LENGTH = 250


def clean_reason(reason: str) -> str:
    reason = " ".join(reason.split())
    if not 0 < len(reason) <= REASON_LENGTH:
        raise Refusal(
            _("A correction needs a reason of at most %(length)s characters.") % {"length": REASON_LENGTH},
            field="reason",
        )
    return reason


@transaction.atomic
def rebill(
    *,
    contract: Contract,
    reason: str,
    today: date,
    user: User | None,
    since: date | None = None,
    documented: bool = True,
    limited: bool = True,
) -> list[Invoice]:
    """Issues the corrections that changed data calls for. A second call issues nothing."""
    reason = clean_reason(reason)
    lock_contracts([contract.pk])
    (review,) = review_contracts([contract.pk], today=today, since=since, documented=documented, limited=limited)
    if review.errors:
        raise Refusal(" ".join(holds.describe(error.problem) for error in review.errors))
    return carry_out([review], reason=reason, today=today, user=user)


def carry_out(
    reviews: Sequence[Review], *, reason: str, today: date, user: User | None, run_id: int | None = None
) -> list[Invoice]:
    """Issues what the reviews call for, and records what the limit leaves. The caller has locked the contracts."""
    reviews = [review for review in reviews if not review.errors]
    if estimates := [row for review in reviews for row in review.estimates]:
        record_readings(rows=estimates, today=today, user=user, replacing=True, reason=reason, confirmed=True)
    outdated = [waiver.pk for review in reviews for waiver in review.outdated_waivers]
    Waiver.objects.filter(pk__in=outdated).update(lapsed_on=today)
    Waiver.objects.bulk_create(
        Waiver(
            supply_id=left.section.supply_id,
            kind=Waiver.Kind.LIMIT,
            first_day=left.section.first_day,
            last_day=left.section.last_day,
            net=left.net,
            readings=left.readings,
            reason=reason,
            created_by=user,
        )
        for review in reviews
        for left in review.unrecorded
    )
    drafts = [replace(draft, reason=reason) for review in reviews for draft in review.drafts]
    return issue(drafts, today=today, user=user, run_id=run_id)


def _unchanged_draft(invoice: Invoice, purpose: Invoice.Purpose, reason: str) -> Draft:
    lock_contracts([invoice.contract_id])
    standing = standing_document(invoice)
    if standing.invoice.purpose == Invoice.Purpose.REVERSAL:
        raise Refusal(_("This invoice has been reversed by %(number)s.") % {"number": standing.invoice.number})
    return Draft(
        contract=Contract.objects.get(pk=invoice.contract_id),
        heading=standing.heading,
        purpose=purpose,
        period=Period(standing.invoice.first_day, standing.invoice.last_day),
        lines=standing.lines,
        sections=standing.sections,
        remarks=standing.remarks,
        corrects=standing,
        reason=clean_reason(reason),
    )


@transaction.atomic
def reverse_invoice(*, invoice: Invoice, reason: str, today: date, user: User | None) -> Invoice:
    """Negates the invoice as it stands, and frees its periods for the next run."""
    draft = replace(_unchanged_draft(invoice, Invoice.Purpose.REVERSAL, reason), lines=[], sections=[])
    for section in draft.corrects.sections if draft.corrects else ():
        # The days are billed again in full, so nothing of them stays waived.
        waived = Waiver.objects.filter(supply=section.supply_id, first_day=section.first_day, lapsed_on=None)
        waived.update(lapsed_on=today)
    return issue([draft], today=today, user=user)[0]


@transaction.atomic
def correct_buyer(*, invoice: Invoice, reason: str, today: date, user: User | None) -> Invoice:
    """Puts the customer's and the recipient's present details on an invoice. No amount changes."""
    draft = _unchanged_draft(invoice, Invoice.Purpose.BUYER, reason)
    present = heading_of(draft.contract)
    heading = draft.heading._replace(
        buyer=present.buyer, recipient=present.recipient, recipient_is_municipal=present.recipient_is_municipal
    )
    if heading == draft.heading:
        raise Refusal(_("The invoice already has the customer's present details. Edit the customer first."))
    if heading.buyer.nip != draft.heading.buyer.nip:
        # KSeF files an invoice under the buyer's NIP, and no correction can move it.
        raise Refusal(_("Another NIP is another buyer. Reverse this invoice and bill the period again."))
    return issue([replace(draft, heading=heading)], today=today, user=user)[0]
