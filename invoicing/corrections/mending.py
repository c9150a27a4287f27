"""Mends a supply's own data together with its invoices. Staff see the corrections before anything is stored."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from django.contrib.auth.models import User
from django.utils.translation import gettext as _

from customers.changes import doubtful_change
from customers.metering.models import Meter
from customers.models import Contract, Supply
from customers.services import mending
from gasbilling.common import formatting
from gasbilling.common.errors import Refusal
from invoicing.corrections.review import Review, review_contracts
from invoicing.corrections.services import carry_out, clean_reason
from invoicing.documents import hooks
from invoicing.drafting import holds
from invoicing.models import Invoice
from tariffs.models import Issuer


def _in_words(review: Review) -> Iterator[str]:
    for draft in review.drafts:
        assert draft.corrects
        facts = {"number": draft.corrects.invoice.number, "amount": formatting.zloty(draft.gross)}
        yield _("%(number)s will be corrected by %(amount)s gross.") % facts
    if waived := sum(left.net for left in review.unrecorded):
        yield _("The tariff's limit leaves %(amount)s net uncorrected.") % {"amount": formatting.zloty(waived)}


def _correct(
    contracts: Sequence[Contract], warnings: list[str], reason: str, today: date, user: User | None
) -> list[Invoice]:
    reviews = review_contracts({contract.pk for contract in contracts}, today=today)
    if errors := [holds.describe(error.problem) for review in reviews for error in review.errors]:
        raise Refusal(" ".join([_("A billed period cannot be rated again."), *errors]))
    warnings += [line for review in reviews for line in _in_words(review)]
    return carry_out(reviews, reason=reason, today=today, user=user)


def mend_supply(
    *,
    supply: Supply,
    supply_from: date,
    readings: Mapping[Meter, int],
    billed_through: date | None = None,
    operator: Issuer | None = None,
    operator_group: str = "",
    reason: str,
    today: date,
    user: User | None,
    confirmed: bool = False,
) -> list[Invoice]:
    reason = clean_reason(reason)
    with doubtful_change(confirmed=confirmed) as warnings:
        start = {"supply_from": supply_from, "billed_through": billed_through, "readings": readings}
        contracts = mending.change_start(supply=supply, **start, reason=reason, user=user)  # type: ignore[arg-type]
        if operator and (operator.pk != supply.operator_id or operator_group):
            mending.change_operator(
                supply=supply, operator=operator, group=operator_group, user=user, warnings=warnings
            )
        return _correct(contracts, warnings, reason, today, user)


def void_supplies(
    *, supplies: Sequence[Supply], reason: str, today: date, user: User | None, confirmed: bool = False
) -> list[Invoice]:
    """For a point, or all those of a contract, entered in error. Payments stay on the account."""
    reason = clean_reason(reason)
    if not supplies:
        raise Refusal(_("This contract has no point to void."))
    with doubtful_change(confirmed=confirmed) as warnings:
        contracts = [
            contract
            for supply in supplies
            for contract in mending.void_supply(supply=supply, reason=reason, today=today, user=user)
        ]
        contract = supplies[0].contract
        if not contract.supplies.filter(voided_on=None).exists():
            for follow_up in hooks.after_voiding:
                follow_up(contract.pk, today)
        others = contract.invoices.filter(purpose__in=[Invoice.Purpose.FEE, Invoice.Purpose.PREPAID])
        if others.exclude(corrections__purpose=Invoice.Purpose.REVERSAL).exists():
            warnings.append(_("The contract's fees and top-ups stay. Reverse those that belong to the mistake."))
        return _correct(contracts, warnings, reason, today, user)
