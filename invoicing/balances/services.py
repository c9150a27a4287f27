"""Entries made by hand: payments, refunds, opening balances and their reversals."""

from datetime import date
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import models, transaction
from django.db.models import Sum
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from customers.locks import lock_contracts
from customers.models import Contract
from gasbilling.common import formatting
from gasbilling.common.errors import NeedsConfirmation, Refusal
from invoicing.balances.selectors import keeper_of, standing
from invoicing.ledger import services as ledger
from invoicing.ledger.models import Entry
from invoicing.ledger.selectors import balance, refundable

# What a customer may pay ahead without anyone wondering, in złoty.
_USUAL_ADVANCE = 1000


class Method(models.TextChoices):
    CASH = "cash", gettext_lazy("cash")
    CARD = "card", gettext_lazy("card")
    TRANSFER = "transfer", gettext_lazy("transfer")
    POSTAL_ORDER = "postal_order", gettext_lazy("postal order")


# Descriptions are printed on statements, so they are Polish whatever the language of the screens.
_METHOD_NAMES: dict[str, str] = {
    Method.CASH: "Gotówka",
    Method.CARD: "Karta",
    Method.TRANSFER: "Przelew",
    Method.POSTAL_ORDER: "Przekaz pocztowy",
}


def _description(method: str, remark: str) -> str:
    return f"{_METHOD_NAMES[method]}: {remark}" if remark else _METHOD_NAMES[method]


def _check(amount: Decimal, day: date, today: date) -> None:
    if amount <= 0:
        raise Refusal(_("The amount must be more than zero."), field="amount")
    _check_day(day, today)


def _check_day(day: date, today: date) -> None:
    if day > today:
        raise Refusal(_("That day has not come yet."), field="day")


@transaction.atomic
def enter_payment(
    *,
    contract: Contract,
    amount: Decimal,
    day: date,
    today: date,
    user: User | None,
    method: str = Method.CASH,
    settles: Entry | None = None,
    remark: str = "",
    confirmed: bool = False,
    typed: bool = False,
) -> Entry:
    """Pays the debt that `settles` names first, and then the oldest due. A `typed` sum is checked for a slip."""
    _check(amount, day, today)
    lock_contracts([contract.pk])
    if not confirmed and standing(contract.entries.filter(kind=Entry.Kind.PAYMENT, day=day, amount=-amount)).exists():
        raise NeedsConfirmation(
            _("A payment of %(amount)s dated %(day)s is already on this account.")
            % {"amount": formatting.zloty(amount), "day": formatting.day(day)}
        )
    forecast = contract.instalments.filter(settled_by=None, withdrawn_on=None).aggregate(sum=Sum("amount", default=0))
    expected = max(balance(contract.pk) + forecast["sum"], 0)
    if typed and not confirmed and amount > 2 * expected + _USUAL_ADVANCE:
        message = _("%(amount)s is far above the %(expected)s of debts and open instalments.")
        raise NeedsConfirmation(message % {"amount": formatting.zloty(amount), "expected": formatting.zloty(expected)})
    return ledger.post(
        contract=contract,
        kind=Entry.Kind.PAYMENT,
        amount=-amount,
        day=day,
        description=_description(method, remark),
        settles=settles,
        user=user,
    )


@transaction.atomic
def refund_overpayment(
    *,
    contract: Contract,
    amount: Decimal,
    day: date,
    today: date,
    user: User | None,
    method: str = Method.TRANSFER,
    remark: str = "",
) -> Entry:
    """Records money paid back. It is never more than the account holds, on that day or now."""
    _check(amount, day, today)
    lock_contracts([contract.pk])
    overpaid = min(refundable([contract.pk])[contract.pk], -balance(contract.pk, on=day))
    if overpaid <= 0:
        raise Refusal(_("This account has no overpayment to refund."))
    if amount > overpaid:
        raise Refusal(_("The overpayment is only %(amount)s.") % {"amount": formatting.zloty(overpaid)}, field="amount")
    return ledger.post(
        contract=contract,
        kind=Entry.Kind.REFUND,
        amount=amount,
        day=day,
        description=_description(method, remark),
        user=user,
    )


@transaction.atomic
def enter_opening_balance(
    *,
    contract: Contract,
    amount: Decimal,
    day: date,
    today: date,
    user: User | None,
    due_date: date | None = None,
    reference: str = "",
) -> Entry:
    """What an earlier system left: a debt, or below zero an overpayment. Each reference is entered once."""
    if not amount:
        raise Refusal(_("A balance of zero needs no entry."), field="amount")
    _check_day(day, today)
    lock_contracts([contract.pk])
    if standing(contract.entries.filter(kind=Entry.Kind.OPENING, description=reference)).exists():
        raise Refusal(
            _("This opening balance is already on the account. Reverse it first, or name another document."),
            field="reference",
        )
    return ledger.post(
        contract=contract,
        kind=Entry.Kind.OPENING,
        amount=amount,
        day=day,
        due_date=due_date if amount > 0 else None,
        description=reference,
        user=user,
    )


@transaction.atomic
def reverse_entry(*, entry: Entry, reason: str, today: date, user: User | None) -> Entry:
    if keeper_of(entry):
        raise Refusal(_("This payment came from a bank statement. Move or undo it on its transfer's page."))
    return ledger.reverse(entry=entry, reason=reason, day=today, user=user)
