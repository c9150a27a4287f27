"""Finding contracts by what a transfer shows: a bank account, or an earlier system's invoice number."""

import re

from customers.accounts import Accounts
from customers.models import Contract
from invoicing.ledger.former import is_number, key_of
from invoicing.ledger.models import FormerInvoice
from invoicing.payments.selectors import standing_allocations
from tariffs.models import Issuer


def contracts(text: str, *, limit: int) -> list[Contract]:
    ids: list[int] = []
    if re.fullmatch("[0-9]{26}", account := re.sub(r"^pl|[\s-]", "", text.lower())):
        paid = standing_allocations().filter(transfer__party_account=account)
        ids += paid.values_list("entry__contract", flat=True).distinct()[:limit]
        ids += Contract.objects.filter(bank_account=account).exclude(bank_account="").values_list("pk", flat=True)
        for seller in Issuer.objects.exclude(account_prefix=""):
            ids += Accounts(seller).holders(account) if account[2:].startswith(seller.account_prefix) else []
    elif is_number(text):
        ids += FormerInvoice.objects.filter(key=key_of(text)).values_list("contract", flat=True)[:limit]
    if not ids:
        return []
    return list(Contract.objects.filter(pk__in=ids).select_related("customer", "seller").order_by("number")[:limit])
