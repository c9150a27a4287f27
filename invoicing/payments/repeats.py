"""Tells a transaction that an earlier statement already brought from its identical twin.

Each stored transfer stands for at most one transaction of a new statement, so twins within a statement both count.
Across statements, two are the same unless the bank's references or the balances prove that they are not.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable
from datetime import timedelta
from decimal import Decimal

from django.db.models import Q

from invoicing.payments.models import BankStatement, Transfer
from invoicing.payments.titles import key_of

# A shorter reference is only a position in the file, which another download would number otherwise.
_SHORTEST_REFERENCE = 6
# Formats differ in which of a transfer's two dates they give.
_DATE_SLACK = timedelta(days=7)


def new_transfers(statement: BankStatement, transfers: list[Transfer]) -> list[Transfer]:
    """Those of a statement's unsaved transfers that are not stored yet."""
    days = (statement.first_day - _DATE_SLACK, statement.last_day + _DATE_SLACK)
    nearby = BankStatement.objects.filter(seller=statement.seller, last_day__gte=days[0], first_day__lte=days[1])
    earlier = {each.pk: each for each in nearby}
    own_days = {day for each in transfers for day in (each.booked_on, each.value_date)}
    stored = Transfer.objects.filter(seller=statement.seller, booked_on__range=days).defer("search_text", "details")
    candidates = list(stored.filter(Q(booked_on__in=own_days) | Q(value_date__in=own_days)).order_by("pk"))
    alike = [each for each in candidates if _family(earlier[each.statement_id]) == _family(statement)]
    unlike = [each for each in candidates if _family(earlier[each.statement_id]) != _family(statement)]
    adjoining = {pk for pk, other in earlier.items() if _adjoin(statement, other, list(earlier.values()))}

    def may_be_one(new: Transfer, old: Transfer) -> bool:
        return old.statement_id not in adjoining or new.balance == old.balance

    def one_lacks_a_reference(new: Transfer, old: Transfer) -> bool:
        return not (bank_reference(new) and bank_reference(old)) and may_be_one(new, old)

    def agree(new: Transfer, old: Transfer) -> bool:
        return _agree(new, old) and may_be_one(new, old)

    left = _unpaired(transfers, alike, _reference_key, lambda new, old: bool(bank_reference(new)))
    left = _unpaired(left, alike, _content_key, one_lacks_a_reference)
    left = _unpaired(left, alike, _garbled_key, one_lacks_a_reference)
    left = _unpaired(left, alike, lambda each: each.amount, lambda new, old: _is_anonymous(old) and agree(new, old))
    left = _unpaired(left, unlike, _payer_key, agree)
    return _unpaired(left, unlike, lambda each: each.amount, agree)


def _family(statement: BankStatement) -> str:
    """MT940 and MT942 describe a transfer alike."""
    return BankStatement.Format.MT940 if statement.format == BankStatement.Format.MT942 else statement.format


def _skeleton(text: str) -> str:
    """What a wrong code page, or a bank that drops accents, leaves alone."""
    return re.sub("[^0-9bdfghijkmpqrtvwxy]", "", text.encode("ascii", "ignore").decode().lower())


def _garbled_key(transfer: Transfer) -> Hashable:
    texts = _skeleton(transfer.title), _skeleton(transfer.party_name)
    return transfer.amount, transfer.booked_on, transfer.party_account, transfer.paid_into, texts


def bank_reference(transfer: Transfer) -> str:
    reference = transfer.reference
    is_real = len(reference) >= _SHORTEST_REFERENCE and any(digit in reference for digit in "123456789")
    return reference if is_real else ""


def _is_anonymous(transfer: Transfer) -> bool:
    """Anonymising a customer empties these, and leaves only the amount and the dates to tell a repeat by."""
    return not (transfer.title or transfer.party_name or transfer.party_account)


def _payer_key(transfer: Transfer) -> Hashable:
    return transfer.amount, transfer.party_account, key_of(transfer.title)


def _content_key(transfer: Transfer) -> Hashable:
    return _payer_key(transfer), transfer.booked_on, transfer.paid_into, key_of(transfer.party_name)


def _reference_key(transfer: Transfer) -> Hashable:
    return transfer.amount, transfer.booked_on, transfer.party_account, transfer.paid_into, bank_reference(transfer)


def _unpaired(
    new: list[Transfer],
    old: list[Transfer],
    key: Callable[[Transfer], Hashable],
    is_same: Callable[[Transfer, Transfer], bool],
) -> list[Transfer]:
    """Pairs new transfers with old ones, takes those out of `old`, and returns the new ones left over."""
    if not old or not new:
        return new
    waiting: dict[Hashable, dict[int, Transfer]] = defaultdict(dict)
    for each in old:
        waiting[key(each)][each.pk] = each
    left = []
    for each in new:
        group = waiting[key(each)]
        same = next((pk for pk, candidate in group.items() if is_same(each, candidate)), None)
        if same is None:
            left.append(each)
        else:
            del group[same]
    old[:] = [each for group in waiting.values() for each in group.values()]
    return left


def _agree(new: Transfer, old: Transfer) -> bool:
    """Whether two formats describe one transfer: each may leave out or shorten what the other gives."""
    if not {new.booked_on, new.value_date} & {old.booked_on, old.value_date}:
        return False
    if new.party_account and old.party_account and new.party_account != old.party_account:
        return False
    if not (new.paid_into.endswith(old.paid_into) or old.paid_into.endswith(new.paid_into)):
        return False
    new_title, old_title = _skeleton(new.title), _skeleton(old.title)
    return new_title in old_title or old_title in new_title


def _adjoin(one: BankStatement, other: BankStatement, stored: list[BankStatement]) -> bool:
    """Whether the balances show that one statement starts where the other ends, or later on the same day."""
    if None in (one.opening, one.closing, other.opening, other.closing) or one.account != other.account:
        return False
    return _follows(one, other, stored) or _follows(other, one, stored)


def _follows(later: BankStatement, earlier: BankStatement, stored: list[BankStatement]) -> bool:
    if earlier.last_day != later.first_day or earlier.opening == later.opening:
        return False
    between = [each for each in stored if each.first_day == each.last_day == later.first_day]
    reached: set[Decimal | None] = {earlier.closing}
    while further := {each.closing for each in between if each.opening in reached} - reached:
        reached |= further
    return later.opening in reached
