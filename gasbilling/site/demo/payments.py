"""Each month's bank statement, loaded as staff would load it, and the few customers who do not pay on time."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Sum

from customers.models import Contract
from gasbilling.common.identifiers import individual_account
from gasbilling.common.money import ZERO, round_money
from gasbilling.common.periods import DAY
from gasbilling.site.demo.firm import SELLER, Firm
from invoicing.ledger.selectors import settlements
from invoicing.ledger.settlement import Debt
from invoicing.models import Note
from invoicing.payments.interest_notes import issue_interest_notes
from invoicing.payments.letters import issue_letters, record_receipt
from invoicing.payments.models import Transfer
from invoicing.payments.statements import import_statement
from tariffs.models import Issuer

STOPPED_PAYING, BEHIND, PAYS_HALF, NO_TITLE = HOUSEHOLDS = ("GP/006", "GP/007", "GP/008", "GP/009")
ALWAYS_LATE = "GP-F/003"
_PAYERS_BANK = "10100000"


class _Line(NamedTuple):
    day: date
    amount: Decimal
    title: str
    name: str
    account: str
    paid_into: str = ""


def reserve_debtors(firm: Firm) -> None:
    firm.spare = [number for number in firm.spare if number not in HOUSEHOLDS]


def pay_invoices(firm: Firm, issued_on: date) -> None:
    contracts = Contract.objects.select_related("customer", "seller").in_bulk()
    lines: dict[Issuer, list[_Line]] = {}
    for pk, account in settlements(contracts).items():
        for debt in account.open_debts:
            if line := _payment(firm, contracts[pk], debt, issued_on):
                lines.setdefault(contracts[pk].seller, []).append(line)
    for seller, payments in lines.items():
        if seller.code == SELLER:
            payments += _own_business(firm, issued_on)
        content = _mt940(seller, sorted(payments), number=f"{issued_on:%m/%Y}")
        import_statement(content=content, file_name=f"wyciag-{seller.code}-{issued_on:%Y-%m}.sta", user=None)


def _payment(firm: Firm, contract: Contract, debt: Debt, issued_on: date) -> _Line | None:
    posted, number = debt.entry.day, contract.number
    unpaid_since = {STOPPED_PAYING: firm.month(-4), BEHIND: firm.month(-1), ALWAYS_LATE: issued_on}
    if posted >= unpaid_since.get(number, date.max) or posted > issued_on:
        return None
    line = _Line(
        day=min(issued_on + (2 + contract.pk % 10) * DAY, firm.today),
        amount=debt.remaining,
        title=f"Zapłata za gaz, faktura {debt.entry.document or number}",
        name=f"{contract.customer.name} {contract.customer.street}".upper(),
        account=individual_account(_PAYERS_BANK, 1000 + contract.customer_id),
    )
    if posted >= firm.this_month and number == PAYS_HALF:
        return line._replace(amount=round_money(line.amount / 2))
    if posted >= firm.this_month and number == NO_TITLE:
        return line._replace(title="za gaz", account=individual_account(_PAYERS_BANK, 999))
    if contract.seller.account_prefix and contract.pk % 3:
        return line._replace(title="Opłata za gaz", paid_into=contract.payment_account)
    return line


def _own_business(firm: Firm, issued_on: date) -> list[_Line]:
    lines = [_Line(issued_on, Decimal("-45.00"), "Opłata za prowadzenie rachunku", "BANK PRZYKŁADOWY", "")]
    if issued_on >= firm.this_month:
        lines.append(_Line(issued_on, Decimal("12.37"), "Kapitalizacja odsetek", "BANK PRZYKŁADOWY", ""))
    return lines


def _mt940(seller: Issuer, lines: list[_Line], number: str) -> bytes:
    def figure(amount: Decimal, between: str = "") -> str:
        return f"{'D' if amount < 0 else 'C'}{between}{abs(amount)}".replace(".", ",")

    def subfields(first: int, text: str, most: int) -> list[str]:
        return [f"~{first + at // 27}{text[at : at + 27]}" for at in range(0, len(text), 27)][:most]

    opening = Transfer.objects.filter(seller=seller).aggregate(sum=Sum("amount"))["sum"] or ZERO
    closing = opening + sum(line.amount for line in lines)
    text = [":20:MT940", f":25:/PL{seller.bank_account}", f":28C:{number}"]
    text.append(f":60F:{figure(opening, f'{lines[0].day:%y%m%d}PLN')}")
    for line in lines:
        text += [f":61:{line.day:%y%m%d%m%d}{figure(line.amount)}NTRFNONREF", ":86:020~00PRZELEW"]
        text += [*subfields(20, line.title, 6), *subfields(32, line.name, 2)]
        text += [f"~38{line.account}", f"~63{line.paid_into}"]
    text.append(f":62F:{figure(closing, f'{lines[-1].day:%y%m%d}PLN')}")
    return "\r\n".join([*text, "-"]).encode("cp1250")


def chase_debts(firm: Firm, issued_on: date) -> None:
    """One customer gets a reminder and, a month later, the notice."""
    ids = [firm.contract(STOPPED_PAYING).pk]
    if firm.month(-2) <= issued_on < firm.month(-1):
        issue_letters(kind=Note.Kind.REMINDER, contract_ids=ids, today=issued_on, user=None)
    elif firm.month(-1) <= issued_on < firm.this_month:
        (notice,) = issue_letters(kind=Note.Kind.NOTICE, contract_ids=ids, today=issued_on, user=None)
        record_receipt(notice=notice, received_on=issued_on + 3 * DAY, today=firm.today)


def charge_interest(firm: Firm) -> None:
    issue_interest_notes(contract_ids=[firm.contract(ALWAYS_LATE).pk], on_unpaid=False, today=firm.today, user=None)
