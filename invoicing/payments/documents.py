"""Finds the documents that payers name: invoices, corrections, notes, and whatever else has a number of ours."""

from collections.abc import Iterable
from typing import NamedTuple

from django.apps import apps

from gasbilling.common.batches import batches
from invoicing.ledger.models import Entry, FormerInvoice
from invoicing.models import CollectiveIdentifier, NumberSequence, Registration
from invoicing.models.documents import NumberedDocument


class Document(NamedTuple):
    contract_id: int
    # The debt that it posted. A reminder or a forecast posts none, and only tells whose payment it is.
    entry_id: int | None


def number_prefixes() -> list[str]:
    """Of all sellers, so that a payment sent to the wrong one is noticed."""
    sequences = NumberSequence.objects.values_list("series", "seller__number_mark", "year")
    return [f"{series}/{mark}/{year}/" for series, mark, year in sequences]


def find_documents(*, numbers: Iterable[str], ksef_numbers: Iterable[str] = ()) -> dict[str, Document]:
    """Those that exist, by the number asked for."""
    own_numbers: dict[str, str] = {}
    for batch in batches(ksef_numbers):
        registered = Registration.objects.filter(ksef_number__in=batch)
        own_numbers.update(registered.values_list("ksef_number", "invoice__number"))
    found: dict[str, Document] = {}
    for batch in batches({*numbers, *own_numbers.values()}):
        posted = Entry.objects.filter(document__in=batch).values_list("document", "contract", "pk", "amount", "settles")
        for number, contract_id, entry_id, amount, settles_id in posted:
            # A correction downwards is no debt: paying it means paying the invoice that it lowers.
            found[number or ""] = Document(contract_id, entry_id if amount > 0 else settles_id)
        for model in apps.get_models():
            if issubclass(model, NumberedDocument) and (missing := set(batch) - found.keys()):
                unposted = model._default_manager.filter(number__in=missing).values_list("number", "contract")
                found |= {number: Document(contract_id, None) for number, contract_id in unposted}
    return found | {ksef: found[number] for ksef, number in own_numbers.items()}


def former_documents(seller_id: int) -> dict[int, tuple[str, Document]]:
    """An earlier system's numbers. Their keys are below zero, so that they can stand among contracts' ids."""
    rows = FormerInvoice.objects.filter(contract__seller=seller_id).values_list("pk", "number", "contract", "entry")
    return {-pk: (number, Document(contract_id, entry_id)) for pk, number, contract_id, entry_id in rows}


def collected_numbers(seller_id: int, identifiers: set[str]) -> dict[str, list[str] | None]:
    """The KSeF numbers behind collective identifiers. One not met before is noted, for KSeF to be asked."""
    noted = [CollectiveIdentifier(seller_id=seller_id, identifier=each) for each in identifiers]
    CollectiveIdentifier.objects.bulk_create(noted, ignore_conflicts=True)
    known = CollectiveIdentifier.objects.filter(seller=seller_id, identifier__in=identifiers)
    return dict(known.values_list("identifier", "ksef_numbers"))
