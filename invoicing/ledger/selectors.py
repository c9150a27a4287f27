from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet, Sum
from django.utils import timezone

from customers.models import Supply
from gasbilling.common.money import ZERO
from invoicing.ledger import hooks
from invoicing.ledger.models import Entry, Link
from invoicing.ledger.settlement import RELIEFS, Settlement, settle


def _entries(contract_ids: Iterable[int], on: date | None) -> QuerySet[Entry]:
    entries = Entry.objects.filter(contract__in=contract_ids)
    return entries.filter(day__lte=on) if on else entries


def entries_of_kinds(contract_ids: Iterable[int], kinds: Iterable[str]) -> QuerySet[Entry]:
    # Given the kinds themselves, SQLite walks their whole index in place of the contracts'.
    return _entries(contract_ids, None).exclude(kind__in=sorted({*Entry.Kind.values} - {*kinds}))


def balances(contract_ids: Iterable[int], *, on: date | None = None) -> defaultdict[int, Decimal]:
    sums = _entries(contract_ids, on).values_list("contract").annotate(total=Sum("amount"))
    return defaultdict(lambda: ZERO, sums)


def balance(contract_id: int, *, on: date | None = None) -> Decimal:
    return balances([contract_id], on=on)[contract_id]


def usable_balances(contract_ids: Iterable[int]) -> defaultdict[int, Decimal]:
    """Balances without what is being refunded: an overpayment here goes to the next payments."""
    usable = balances(contract_ids)
    overpaid = [pk for pk, total in usable.items() if total < 0]
    for find in hooks.reserved if overpaid else ():
        for pk, amount in find(overpaid).items():
            usable[pk] = min(usable[pk] + amount, ZERO)
    return usable


def supplied_since(day: date) -> QuerySet[Supply]:
    """Supplies that have not ended before the day, so that another invoice is to come."""
    return Supply.objects.filter(Q(supply_to=None) | Q(supply_to__gte=day))


def settlements(contract_ids: Iterable[int], *, on: date | None = None) -> dict[int, Settlement]:
    """Each contract's debts and how they were paid, as of the end of a day. Pass a chunk of contracts."""
    entries: dict[int, list[Entry]] = {contract_id: [] for contract_id in contract_ids}
    for entry in _entries(list(entries), on):
        entries[entry.contract_id].append(entry)
    links: dict[int, list[Link]] = defaultdict(list)
    for link in Link.objects.filter(contract__in=list(entries)).select_related("target").order_by("pk"):
        links[link.contract_id].append(link)
    waiting = [pk for pk, own in links.items() if any(link.kind == Link.Kind.DUE_WITH for link in own)]
    running = supplied_since(on or timezone.localdate()).filter(contract__in=waiting)
    ended = set(waiting) - set(running.values_list("contract", flat=True))
    return {pk: settle(own, links[pk], supplied=pk not in ended) for pk, own in entries.items()}


def refundable(contract_ids: Iterable[int]) -> defaultdict[int, Decimal]:
    """Overpayments, less refunds under way and what only a groundless write-off put there. Pass a chunk."""
    overpaid = defaultdict(
        lambda: ZERO, {pk: -total for pk, total in usable_balances(contract_ids).items() if total < 0}
    )
    relieved = entries_of_kinds(list(overpaid), RELIEFS).values_list("contract", flat=True)
    for pk, account in settlements(set(relieved)).items():
        overpaid[pk] = max(overpaid[pk] - sum(part.amount for part in account.unfounded), ZERO)
    return overpaid
