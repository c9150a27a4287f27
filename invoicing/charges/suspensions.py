"""Suspending and resuming supply. Fixed charges go on meanwhile."""

from datetime import date
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from customers.changes import delete_unused, save_valid
from customers.locks import lock_contracts
from customers.models import Supply, Suspension
from gasbilling.common import formatting
from gasbilling.common.errors import NeedsConfirmation, Refusal
from invoicing.charges import fees, pricing
from invoicing.charges.models import Fee
from invoicing.charges.selectors import standing_fees
from invoicing.ledger import hooks
from invoicing.ledger.selectors import settlements
from invoicing.ledger.settlement import Debt
from invoicing.models import Note
from invoicing.rating.deadlines import last_day_of_grace, last_day_of_notice
from tariffs.models import Tariff, TariffAmount

Cause = Suspension.Cause


@transaction.atomic
def suspend(
    *,
    supply: Supply,
    cause: str,
    day: date,
    today: date,
    user: User | None,
    note: str = "",
    notice_received_on: date | None = None,
) -> Suspension:
    lock_contracts([supply.contract_id])
    pricing.check_past(day, today)
    pricing.check_supplied(supply, day)
    if supply.suspensions.filter(Q(resumed_on=None) | Q(resumed_on__gt=day)).exists():
        raise Refusal(_("Supply to this point is already suspended on that day or later."), field="day")
    if cause == Cause.DEBT:
        _check_debt(supply, day, notice_received_on)
    suspension = Suspension(supply=supply, cause=cause, suspended_on=day, note=note)
    save_valid(suspension, user=user)
    return suspension


def overdue_debts(contract_id: int, day: date) -> list[Debt]:
    """For gas and services, which alone are a ground for suspension."""
    debts = settlements([contract_id], on=day)[contract_id].open_debts
    return [debt for debt in debts if debt.due_date < day and debt.justifies_suspension and not debt.awaits_invoice]


def _check_debt(supply: Supply, day: date, received_on: date | None) -> None:
    contract = supply.contract
    if contract.complaints.filter(answered_on=None).exists():
        raise Refusal(_("A complaint on this contract is still open. Supply cannot be suspended for debt meanwhile."))
    for forbid in hooks.before_suspension:
        forbid(contract.pk, day)
    tariffs = pricing.tariffs_in_force(contract, day, supply=supply).sellers
    by_month = any(tariff.suspension_overdue == Tariff.Overdue.MONTH for tariff in tariffs)
    due_dates = [debt.due_date for debt in overdue_debts(contract.pk, day)]
    if not due_dates:
        raise Refusal(_("Nothing was overdue on that day."), field="day")
    oldest = min(due_dates)
    if day <= (last := last_day_of_grace(oldest, by_month=by_month)):
        message = _("The oldest debt is not overdue long enough until %(day)s has passed.")
        raise Refusal(message % {"day": formatting.day(last)}, field="day")
    notices = contract.notes.filter(kind=Note.Kind.NOTICE, issue_date__gt=oldest).order_by("issue_date")
    if not (notice := notices.first()):
        raise Refusal(_("No written notice of suspension has been issued for this debt."))
    if not received_on or received_on < notice.issue_date:
        message = _("Enter the day on which the customer received the notice of %(day)s.")
        raise Refusal(message % {"day": formatting.day(notice.issue_date)}, field="notice_received_on")
    if day <= (last := last_day_of_notice(received_on)):
        message = _("The notice's 14 days run until %(day)s.")
        raise Refusal(message % {"day": formatting.day(last)}, field="day")


def resumption_fee(suspension: Suspension, day: date) -> TariffAmount | None:
    kind = TariffAmount.Kind.STOP_AND_RESUME if suspension.cause == Cause.REQUEST else TariffAmount.Kind.RESUMPTION
    return pricing.tariffs_in_force(suspension.supply.contract, day, supply=suspension.supply).amount(kind)


@transaction.atomic
def resume(
    *,
    suspension: Suspension,
    day: date,
    today: date,
    user: User | None,
    charge: bool = True,
    price: Decimal | None = None,
    confirmed: bool = False,
) -> Fee | None:
    """Invoices the tariff's fee or, where it has none, the operator's `price`."""
    suspension = _locked(suspension)
    supply = suspension.supply
    if suspension.resumed_on:
        raise Refusal(_("Supply has already been resumed."))
    pricing.check_past(day, today)
    if day < suspension.suspended_on:
        raise Refusal(_("The end is before the start."), field="day")
    service = _service(suspension, day, price) if charge else None
    if suspension.cause == Cause.DEBT and not confirmed and (debts := overdue_debts(supply.contract_id, today)):
        overdue = formatting.zloty(sum(debt.remaining for debt in debts))
        raise NeedsConfirmation(_("%(amount)s is still overdue.") % {"amount": overdue})
    suspension.resumed_on = day
    save_valid(suspension, user=user)
    if service is None:
        return None
    remark = f"dostawy wstrzymano {formatting.day(suspension.suspended_on)}, wznowiono {formatting.day(day)}"
    fee = fees.draft_fee(contract=supply.contract, supply=supply, service=service, day=day, today=today, remark=remark)
    return fees.issue_fee(fee=fee, today=today, user=user, suspension=suspension)


def _service(suspension: Suspension, day: date, price: Decimal | None) -> fees.Service:
    if amount := resumption_fee(suspension, day):
        if price not in (None, amount.amount):
            raise Refusal(_("The tariff fixes this amount. Leave the field empty."), field="price")
        return fees.Service.of(amount, Fee.Kind.RESUMPTION)
    if price is None or price <= 0:
        raise Refusal(_("The tariff has no such fee. Enter the operator's price, or charge nothing."), field="price")
    return fees.Service(Fee.Kind.RESUMPTION, "Wstrzymanie i wznowienie dostaw", price)


@transaction.atomic
def undo_last_step(*, suspension: Suspension, reason: str, today: date, user: User | None) -> None:
    """Takes back a resumption with its fee or, while supply is still stopped, the suspension itself."""
    suspension = _locked(suspension)
    if not suspension.resumed_on:
        return delete_unused(suspension, user=user)
    if suspension.supply.suspensions.filter(pk__gt=suspension.pk).exists():
        raise Refusal(_("Supply has been suspended again since. Undo that first."))
    for fee in standing_fees().filter(suspension=suspension):
        fees.undo_fee(fee=fee, reason=reason, today=today, user=user)
    suspension.resumed_on = None
    return save_valid(suspension, user=user)


def _locked(suspension: Suspension) -> Suspension:
    lock_contracts([suspension.supply.contract_id])
    return Suspension.objects.select_related("supply__contract", "supply__point").get(pk=suspension.pk)
