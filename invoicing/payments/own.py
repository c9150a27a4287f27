"""Money that moves between the seller's own accounts is nobody's payment."""

import re
from collections.abc import Collection, Sequence
from decimal import Decimal

from gasbilling.common.text import fold
from invoicing.payments.formats.statement import Statement
from invoicing.payments.models import Transfer
from invoicing.payments.titles import key_of
from tariffs.models import Issuer

_LEGAL_FORM = re.compile(r"\b(?:sp\.? ?z\b|spolka\b|s\.? ?a\b|sp\.? ?[jk]\b).*")
_SPLIT_PAYMENT = re.compile(r"/VAT/([0-9]{1,10})[,.]([0-9]{2})/IDC/")


def is_own(transfer: Transfer, accounts: Collection[str], seller: Issuer) -> bool:
    """By the account or, for a VAT account that is not on record, by the firm's name on a split payment."""
    if transfer.party_account and transfer.party_account in accounts:
        return True
    name = key_of(_LEGAL_FORM.sub("", fold(seller.name)))
    party = key_of(_LEGAL_FORM.sub("", fold(transfer.party_name)))
    return bool(name) and (party == name or (party.startswith(name) and is_vat_alone(transfer)))


def is_vat_alone(transfer: Transfer) -> bool:
    """A split payment's VAT moves on by itself, under the payment's title."""
    found = _SPLIT_PAYMENT.search(transfer.title.replace(" ", ""))
    return bool(found and Decimal(f"{found[1]}.{found[2]}") == abs(transfer.amount))


def is_side_account(statement: Statement, file: Sequence[Statement], accounts: Collection[str]) -> bool:
    """Whether an unknown account shows itself to be the seller's: it trades with an own account of the same file."""
    beside = [each for each in file if each.account in accounts]
    parties = {each.party_account for each in statement.transactions}
    their_parties = {each.party_account for other in beside for each in other.transactions}
    is_vat = all(_SPLIT_PAYMENT.search(each.title.replace(" ", "")) for each in statement.transactions)
    return bool(beside) and (is_vat or statement.account in their_parties or any(s.account in parties for s in beside))
