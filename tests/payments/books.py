"""Contracts with invoices of round amounts, and short ways to load statements and read accounts."""

from datetime import date
from decimal import Decimal

from gasbilling.common.periods import Period
from invoicing.documents.drafts import Draft
from invoicing.documents.issuing import issue
from invoicing.documents.parties import heading_of
from invoicing.ledger import services as ledger
from invoicing.ledger.models import Entry
from invoicing.ledger.selectors import settlements
from invoicing.payments import verification
from invoicing.payments.models import Transfer
from invoicing.payments.statements import import_statement
from invoicing.rating.lines import make_line
from tests import firm
from tests.payments.bank_files import mt940


def contract(seller, **options):
    return firm.supply(seller, **options).contract


def invoice(account, gross, issued="2026-11-02", *, corrects=None):
    """Due in 14 days. With `corrects`, a document, it is that invoice's correction to the new gross."""
    day = firm.day(issued)
    line = make_line("fee", Period(day, day), 1, "szt.", Decimal(gross), 0, {}, name="Usługa")
    fields = {"purpose": "rebill" if corrects else "fee", "corrects": corrects, "lines": [line]}
    draft = Draft(contract=account, heading=heading_of(account), period=Period(day, day), **fields)
    return issue([draft], today=day, user=None)[0]


def pay(account, amount, on, settles=None):
    debt = settles and Entry.objects.get(document=settles.number)
    day = firm.day(on)
    return ledger.post(contract=account, kind="payment", amount=-Decimal(amount), day=day, settles=debt, user=None)


def load_file(content, **options):
    outcome = import_statement(content=content, file_name="wyciag.sta", user=None, **options)
    assert [fault for check in verification.CHECKS for fault in check()] == []
    return outcome


def load(*transfers, **options):
    """Loads an MT940 statement and returns the latest stored transfer."""
    load_file(mt940(*transfers, **options))
    return Transfer.objects.order_by("pk").last()


def unpaid(account, on=date.max):
    return {debt.entry.document: debt.remaining for debt in settlements([account.pk], on=on)[account.pk].open_debts}
