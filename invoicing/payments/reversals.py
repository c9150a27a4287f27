"""A bank's reversal of a credit takes that payment off its account, from the day of the reversal."""

from collections.abc import Callable
from datetime import timedelta

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import F, QuerySet, Value
from django.utils.translation import gettext as _

from customers.finding import first_of, matching
from gasbilling.common.db_fields import MoneyField
from gasbilling.common.errors import Refusal
from invoicing.ledger import services as ledger
from invoicing.payments import booking
from invoicing.payments.matching import Matcher, Share
from invoicing.payments.models import Transfer
from invoicing.payments.repeats import bank_reference
from invoicing.payments.selectors import standing_allocations
from invoicing.payments.titles import key_of

State, Match = Transfer.State, Transfer.Match
_REACH = timedelta(days=90)
_REACH_BY_AMOUNT_ALONE = timedelta(days=14)
_MOST_COMPARED = 2000


def reversible(reversal: Transfer) -> QuerySet[Transfer]:
    """The payments that this reversal could undo, latest first."""
    return Transfer.objects.filter(
        seller=reversal.seller_id,
        booked_on__range=(reversal.booked_on - _REACH, reversal.booked_on),
        amount__gte=F("returned") + Value(-reversal.amount, MoneyField()),
    ).order_by("-booked_on", "-pk")


def likely_payments(reversal: Transfer, *, search: str = "", limit: int = 15) -> list[Transfer]:
    """For a clerk to choose from: the same payer's first, then those of the same amount, then any larger."""
    payments = reversible(reversal).filter(matching(search))
    same_payer = payments.filter(party_account=reversal.party_account).exclude(party_account="")
    return first_of(same_payer, payments.filter(amount=-reversal.amount), payments, limit=limit)


def find_reversed(reversal: Transfer, matcher: Matcher) -> Transfer | None:
    """The one payment that a reversal undoes, or None where it could be another."""
    payments = reversible(reversal)
    if reversal.party_account:
        payments = payments.filter(party_account__in=[reversal.party_account, ""])
    same_amount = list(payments.filter(amount=-reversal.amount)[:_MOST_COMPARED])
    verdict = matcher.by_numbers([_as_payment(reversal)])[0]
    if theirs := _booked_as(verdict.shares, payments):
        return _only([each for each in theirs if each.amount == -reversal.amount] or theirs)
    for is_sign in _signs(reversal):
        if marked := [each for each in same_amount if is_sign(each)]:
            same_amount = marked
            if only := _only(marked):
                return only
    recent = [each for each in same_amount if reversal.booked_on - each.booked_on <= _REACH_BY_AMOUNT_ALONE]
    names_somebody = verdict.shares or verdict.leads
    return _only(recent) if len(recent) == len(same_amount) and not names_somebody else None


def _booked_as(shares: list[Share], payments: QuerySet[Transfer]) -> list[Transfer]:
    """Those booked to the documents that a reversal names or, failing that, to its contracts."""
    there = standing_allocations().filter(entry__contract__in=[share.contract_id for share in shares])
    named = there.filter(entry__settles__in=[share.settles_id for share in shares if share.settles_id])
    return list(payments.filter(pk__in=named.values("transfer")) or payments.filter(pk__in=there.values("transfer")))


def _as_payment(reversal: Transfer) -> Transfer:
    fields = ("title", "details", "paid_into", "party_account")
    return Transfer(amount=-reversal.amount, **{name: getattr(reversal, name) for name in fields})


def _signs(reversal: Transfer) -> list[Callable[[Transfer], bool]]:
    title = key_of(reversal.title)
    return [
        lambda payment: bool(bank_reference(payment)) and payment.reference in reversal.details + reversal.reference,
        lambda payment: bool(payment.party_account) and payment.party_account == reversal.party_account,
        lambda payment: len(key_of(payment.title)) >= 8 and key_of(payment.title) in title,
    ]


def _only(payments: list[Transfer]) -> Transfer | None:
    """Of twins, the latest will do."""
    different = {(each.amount, each.party_account, each.party_name, each.paid_into, each.title) for each in payments}
    if len(different) != 1:
        return None
    contracts = {tuple(entry.contract_id for entry in booking.standing_entries(each)) for each in payments}
    return payments[0] if len(contracts) == 1 else None


@transaction.atomic
def take_back(*, reversal: Transfer, payment: Transfer, user: User | None, matched_by: str = Match.HAND) -> None:
    """Undoes as much of the payment as the reversal took, starting with its last part."""
    reversal, payment = booking.locked(reversal), booking.locked(payment)
    if not reversal.takes_back or reversal.state != State.QUEUED:
        raise Refusal(_("This transfer is no longer in the queue."))
    left = -reversal.amount
    if payment.seller_id != reversal.seller_id or payment.kept < left:
        raise Refusal(_("That payment is smaller than the reversal, or is another seller's."))
    for entry in reversed(booking.standing_entries(payment)):
        share = booking.share_of(entry)
        if 0 < left < share.amount:
            booking.withdraw(entry, user)
            parts = [share._replace(amount=share.amount - left), share._replace(amount=left)]
            entry = booking.post_shares([(payment, part) for part in parts], user)[-1]
        if left > 0:
            ledger.reverse(entry=entry, reason="Storno bankowe", day=reversal.booked_on, user=user)
            left += entry.amount
    payment.returned -= reversal.amount
    payment.state = payment.state if payment.kept else State.REVERSED
    payment.save()
    reversal.reverses = payment
    booking.decide(reversal, State.BOOKED, user, matched_by=matched_by)
