"""Putting transfers on contracts' accounts. A move is a reversal and a new posting, both dated as the payment."""

from collections.abc import Iterable, Sequence
from datetime import date

from django.contrib.auth.models import User
from django.db import connection, transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from customers.models import Contract
from gasbilling.common import formatting
from gasbilling.common.batches import batches
from gasbilling.common.errors import Refusal
from gasbilling.common.money import ZERO
from invoicing.ledger import services as ledger
from invoicing.ledger.models import Entry
from invoicing.payments.matching import Matcher, Share, Verdict
from invoicing.payments.models import Allocation, Transfer
from invoicing.payments.selectors import queue, standing_allocations
from tariffs.models import Issuer

State, Match, Doubt = Transfer.State, Transfer.Match, Transfer.Doubt
_BANK_LOCKS = 940


def lock_seller(seller_id: int) -> None:
    """One user at a time works on a seller's transfers. SQLite's single writer already sees to that.

    Billing locks contracts and then the seller's row, so taking that row here, before contracts, would deadlock.
    """
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s, %s)", [_BANK_LOCKS, seller_id])


def locked(transfer: Transfer) -> Transfer:
    lock_seller(transfer.seller_id)
    return Transfer.objects.get(pk=transfer.pk)


def paid_on(transfer: Transfer) -> date:
    """The earlier of the bank's two dates, which is the one that favours the payer."""
    return min(transfer.booked_on, transfer.value_date)


def post_shares(parts: Iterable[tuple[Transfer, Share]], user: User | None) -> list[Entry]:
    parts = list(parts)
    entries = [
        Entry(
            contract_id=share.contract_id,
            kind=Entry.Kind.PAYMENT,
            day=paid_on(transfer),
            amount=-share.amount,
            # Not the title: an entry is for ever, and a payment booked by mistake is somebody else's.
            description="Wpłata przelewem",
            settles_id=share.settles_id,
            created_by=user,
        )
        for transfer, share in parts
    ]
    ledger.post_many(entries)
    Allocation.objects.bulk_create(
        (Allocation(transfer=transfer, entry=entry) for (transfer, _share), entry in zip(parts, entries, strict=True)),
        batch_size=2000,
    )
    return entries


def standing_entries(transfer: Transfer) -> list[Entry]:
    allocations = standing_allocations().filter(transfer=transfer).select_related("entry__contract", "entry__settles")
    return [each.entry for each in allocations.order_by("pk")]


def share_of(entry: Entry) -> Share:
    return Share(entry.contract_id, -entry.amount, entry.settles_id)


def withdraw(entry: Entry, user: User | None) -> None:
    ledger.reverse(entry=entry, reason="Przeksięgowanie wpłaty", day=entry.day, user=user)


def decide(transfer: Transfer, state: str, user: User | None, *, matched_by: str = "", doubt: str = "") -> None:
    transfer.state, transfer.matched_by, transfer.doubt = state, matched_by, doubt
    transfer.decided_at, transfer.decided_by = timezone.now(), user
    transfer.save()


def book_matching(matcher: Matcher, payments: Sequence[Transfer], user: User | None) -> int:
    """Books those of the stored payments that match beyond doubt, queues the rest, and counts the booked."""
    judged = list(zip(payments, matcher.by_numbers(payments), strict=True))
    # Titles go first, so that an account which pays for several contracts has shown itself before it is trusted.
    _apply([pair for pair in judged if pair[1].shares], user)
    doubtful = [transfer for transfer, verdict in judged if not verdict.shares]
    verdicts = matcher.by_payers(doubtful, [verdict for _transfer, verdict in judged if not verdict.shares])
    _apply(list(zip(doubtful, verdicts, strict=True)), user)
    return len(payments) - sum(not verdict.shares for verdict in verdicts)


def _apply(judged: list[tuple[Transfer, Verdict]], user: User | None) -> None:
    post_shares(((transfer, share) for transfer, verdict in judged for share in verdict.shares), user)
    alike: dict[tuple[str, str, tuple], list[int]] = {}
    for transfer, verdict in judged:
        alike.setdefault((verdict.matched_by, verdict.doubt, tuple(verdict.leads)), []).append(transfer.pk)
    for (matched_by, doubt, leads), ids in alike.items():
        for batch in batches(ids):
            state = State.BOOKED if matched_by else State.QUEUED
            Transfer.objects.filter(pk__in=batch).update(state=state, matched_by=matched_by, doubt=doubt, leads=leads)


@transaction.atomic
def match_again(*, user: User | None) -> int:
    """Tries the queue against the contracts, documents and payers known now. Returns how many it booked."""
    booked = 0
    waiting = queue().filter(is_reversal=False).exclude(doubt=Doubt.UNBOOKED)
    for seller in Issuer.objects.filter(pk__in=waiting.values("seller")).order_by("pk"):
        lock_seller(seller.pk)
        booked += book_matching(Matcher(seller), list(waiting.filter(seller=seller).order_by("pk")), user)
    return booked


@transaction.atomic
def assign(*, transfer: Transfer, shares: Sequence[Share], user: User | None) -> None:
    """Books, splits or moves a payment. Parts that stay as they were are not posted again."""
    transfer = locked(transfer)
    _check(transfer, shares)
    wanted = list(shares)
    for entry in standing_entries(transfer):
        if share_of(entry) in wanted:
            wanted.remove(share_of(entry))
        else:
            withdraw(entry, user)
    post_shares(((transfer, share) for share in wanted), user)
    transfer.remark = ""
    decide(transfer, State.BOOKED, user, matched_by=Match.HAND)


def _check(transfer: Transfer, shares: Sequence[Share]) -> None:
    if transfer.kept <= 0:
        raise Refusal(_("Only money that came in, and that the bank has not taken back, can be booked."))
    if any(share.amount <= 0 for share in shares):
        raise Refusal(_("Each part must be more than zero."))
    total = sum((share.amount for share in shares), ZERO)
    if total != transfer.kept:
        raise Refusal(
            _("The parts add up to %(total)s, but the payment is %(amount)s.")
            % {"total": formatting.zloty(total), "amount": formatting.zloty(transfer.kept)}
        )
    contracts = Contract.objects.filter(pk__in=[share.contract_id for share in shares])
    if foreign := contracts.exclude(seller=transfer.seller_id).first():
        raise Refusal(_("Contract %(number)s is with another seller.") % {"number": foreign.number})
    debts = Entry.objects.in_bulk([share.settles_id for share in shares if share.settles_id])
    if any(share.settles_id and debts[share.settles_id].contract_id != share.contract_id for share in shares):
        raise Refusal(_("That document belongs to another contract."))


@transaction.atomic
def dismiss(*, transfer: Transfer, remark: str, user: User | None) -> None:
    """Sets aside what is not a customer's payment, such as the bank's interest or the seller's own transfer."""
    transfer = locked(transfer)
    if transfer.state != State.QUEUED:
        raise Refusal(_("This transfer is no longer in the queue."))
    for entry in standing_entries(transfer):
        withdraw(entry, user)
    transfer.remark = remark
    decide(transfer, State.DISMISSED, user)


@transaction.atomic
def unbook(*, transfer: Transfer, user: User | None) -> None:
    """Takes a booked or dismissed transfer back to the queue. The payment of an undone reversal goes there too."""
    transfer = locked(transfer)
    if transfer.state not in (State.BOOKED, State.DISMISSED):
        raise Refusal(_("Only a booked or dismissed transfer can go back to the queue."))
    for entry in standing_entries(transfer):
        withdraw(entry, user)
    if payment := transfer.reverses:
        payment.returned += transfer.amount
        decide(payment, State.QUEUED, user, doubt=Doubt.UNBOOKED)
    transfer.reverses, transfer.remark = None, ""
    decide(transfer, State.QUEUED, user, doubt=Doubt.UNBOOKED)
