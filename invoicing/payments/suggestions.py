"""Contracts that a clerk should look at for a doubtful payment, with the reasons. Nothing here books anything."""

import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal

from django.db.models import Q
from django.utils.translation import gettext as _

from customers.models import Contract
from gasbilling.common.money import ZERO
from gasbilling.common.text import fold
from invoicing.ledger.models import Entry
from invoicing.ledger.selectors import settlements
from invoicing.ledger.settlement import Debt
from invoicing.payments.models import Transfer

_MOST = 8
_MOST_WEIGHED = 40
_RECENT = timedelta(days=60)


@dataclass
class Suggestion:
    contract: Contract
    reasons: list[str]
    balance: Decimal
    # An open debt of just the amount paid.
    debt: Debt | None


def suggestions(transfer: Transfer) -> list[Suggestion]:
    """The best first."""
    reasons: dict[int, list[str]] = defaultdict(list)
    for contract_id, match in transfer.leads:
        reasons[contract_id].append(str(Transfer.Match(match).label))
    for contract_id in _by_name(transfer):
        reasons[contract_id].append(_("the payer's name"))
    candidates = list(dict.fromkeys([*reasons, *_by_amount(transfer)]))
    contracts = Contract.objects.select_related("customer").in_bulk(candidates)
    found = []
    for contract_id, account in settlements(candidates).items():
        balance = sum((each.remaining for each in account.debts), ZERO) - sum(each.amount for each in account.unused)
        debt = next((each for each in account.open_debts if transfer.kept in (each.remaining, each.entry.amount)), None)
        if debt or balance == transfer.kept:
            reasons[contract_id].append(_("the amount owed"))
        if reasons[contract_id]:
            found.append(Suggestion(contracts[contract_id], reasons[contract_id], balance, debt))
    return sorted(found, key=lambda each: -len(each.reasons))[:_MOST]


def _by_name(transfer: Transfer) -> list[int]:
    """A bank gives the name, in either order, and then the address. The more words agree, the better."""
    words = re.findall("[a-z0-9]{3,}", fold(transfer.party_name))[:8]
    if not words:
        return []
    contracts = Contract.objects.filter(seller=transfer.seller_id)
    named = Q(*(("customer__search_text__contains", word) for word in words[:2]))
    rows = contracts.filter(named).values_list("pk", "customer__search_text")[: 10 * _MOST_WEIGHED]
    ranked = sorted(rows, key=lambda row: -sum(word in row[1] for word in words))
    return [contract_id for contract_id, _text in ranked[:_MOST_WEIGHED]]


def _by_amount(transfer: Transfer) -> list[int]:
    days = (transfer.booked_on - _RECENT, transfer.booked_on)
    invoices = Entry.objects.filter(kind=Entry.Kind.INVOICE, day__range=days, amount=transfer.kept)
    return list(invoices.filter(contract__seller=transfer.seller_id).values_list("contract", flat=True)[:_MOST_WEIGHED])
