"""Posting to contracts' accounts. Nothing here edits an entry."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from customers.locks import lock_contracts
from customers.models import Contract
from gasbilling.common.batches import batches
from gasbilling.common.errors import Refusal
from invoicing.ledger import former, open_items
from invoicing.ledger.models import Entry, Link


@transaction.atomic
def post(
    *,
    contract: Contract,
    kind: Entry.Kind,
    amount: Decimal,
    day: date,
    user: User | None,
    description: str = "",
    due_date: date | None = None,
    document: str | None = None,
    settles: Entry | None = None,
) -> Entry:
    """Adds an entry. A payment is negative and a refund positive."""
    if settles and settles.contract_id != contract.pk:
        raise Refusal(_("That document belongs to another contract."))
    entry = Entry(
        contract=contract,
        kind=kind,
        amount=amount,
        day=day,
        due_date=due_date,
        description=description,
        document=document,
        settles=settles,
        created_by=user,
    )
    post_many([entry])
    return entry


@transaction.atomic
def post_many(entries: Sequence[Entry]) -> None:
    """Adds unsaved entries in a few queries. The caller sees to it that each settles a debt of its own contract."""
    for contract_ids in batches(sorted({entry.contract_id for entry in entries})):
        lock_contracts(contract_ids)
    Entry.objects.bulk_create(entries, batch_size=2000)
    former.follow(entries)
    open_items.follow(entries)


@transaction.atomic
def link(kind: Link.Kind, pairs: Sequence[tuple[Entry, Entry]]) -> None:
    """Ties each entry to its target. The caller has locked the contracts."""
    links = [Link(contract_id=entry.contract_id, kind=kind, entry=entry, target=target) for entry, target in pairs]
    Link.objects.bulk_create(links)
    open_items.refresh({each.contract_id for each in links})


@transaction.atomic
def reverse(*, entry: Entry, reason: str, day: date, user: User | None, document: str | None = None) -> Entry:
    """Cancels an entry with its negative. An entry that posts a document needs a cancelling document."""
    mirrored = Link.objects.filter(entry=entry, kind=Link.Kind.MIRRORS).select_related("target")
    sides = [entry, *(link.target for link in mirrored if link.target)]
    lock_contracts(each.contract_id for each in sides)
    if entry.reverses_id or entry.reversals.exists():
        raise Refusal(_("This entry is a reversal, or has already been reversed."))
    if entry.document and not document:
        raise Refusal(_("This entry posts %(number)s. Correct or cancel that document.") % {"number": entry.document})
    reversals = [
        Entry(
            contract_id=each.contract_id,
            kind=each.kind,
            amount=-each.amount,
            day=max(day, each.day),
            description=reason,
            document=document,
            reverses=each,
            created_by=user,
        )
        for each in sides
    ]
    post_many(reversals)
    return reversals[0]
