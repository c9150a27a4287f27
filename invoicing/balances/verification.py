"""For `verify`: the stored open items are what the ledger's entries come to."""

from collections import defaultdict
from collections.abc import Iterator

from django.utils.translation import gettext as _

from customers.models import Contract
from gasbilling.common.db_bulk import in_chunks
from invoicing.ledger.models import OpenItem
from invoicing.ledger.open_items import Row, rows_of
from invoicing.ledger.selectors import settlements


def _differing(contract_ids: list[int]) -> list[int]:
    stored = defaultdict(set)
    for row in map(Row._make, OpenItem.objects.filter(contract__in=contract_ids).values_list(*Row._fields)):
        stored[row.contract].add(row)
    return [pk for pk, account in settlements(contract_ids).items() if stored[pk] != set(rows_of(account))]


def open_items() -> Iterator[str]:
    for contracts in in_chunks(Contract.objects.only("number")):
        numbers = {contract.pk: contract.number for contract in contracts}
        # A second look, since a payment may have come between the two readings of the first.
        for pk in _differing(_differing(list(numbers))):
            message = _("The stored debts of contract %(number)s differ from its account. Run rebuild_debts.")
            yield message % {"number": numbers[pk]}


CHECKS = [open_items]
