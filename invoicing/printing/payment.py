"""What the panel `printing/payment.html` shows: how much to pay, by when and where."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from gasbilling.common.identifiers import spaced_account
from invoicing.documents.parties import Heading
from invoicing.printing.qr import payment_qr


class Payment(NamedTuple):
    amount: Decimal
    due_date: date | None
    # In groups of four digits.
    account: str
    title: str
    qr: str


def payment_to(heading: Heading, *, amount: Decimal, due_date: date | None, title: str) -> Payment:
    seller, account = heading.seller, heading.account
    qr = payment_qr(nip=seller.nip, account=account, amount=amount, name=seller.name, title=title)
    return Payment(amount, due_date, spaced_account(account) if account else "", title, qr)
