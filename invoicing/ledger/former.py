"""An earlier system's invoice numbers. They come as the references of opening balances."""

import re
from collections.abc import Iterable, Sequence

from gasbilling.common.batches import batches
from gasbilling.common.text import fold
from invoicing.ledger.models import Entry, FormerInvoice


def key_of(number: str) -> str:
    """The same however a payer spaces or punctuates the number."""
    return re.sub("[^A-Z0-9]", "", fold(number).upper())[:300]


def is_number(reference: str) -> bool:
    """A reference may be only a word, such as "saldo"."""
    return bool(re.search("[0-9]", reference))


def remember(openings: Iterable[Entry]) -> None:
    """An unsaved entry stands for a document with nothing left to pay."""
    numbers = {
        (each.contract_id, each.description): FormerInvoice(
            contract_id=each.contract_id, number=each.description, key=key_of(each.description), entry_id=each.pk
        )
        for each in openings
        if is_number(each.description)
    }
    FormerInvoice.objects.bulk_create(
        numbers.values(), 2000, update_conflicts=True, unique_fields=["contract", "number"], update_fields=["entry"]
    )


def follow(posted: Sequence[Entry]) -> None:
    """A reversed balance takes its number with it, since it may have been put on the wrong contract."""
    openings = [entry for entry in posted if entry.kind == Entry.Kind.OPENING]
    for reversed_ids in batches(entry.reverses_id for entry in openings if entry.reverses_id):
        FormerInvoice.objects.filter(entry__in=reversed_ids).delete()
    remember(entry for entry in openings if not entry.reverses_id)
