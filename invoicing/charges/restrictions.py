"""The charge for ignoring a restriction. Like an overrun, it bears VAT."""

from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from customers.locks import lock_contracts
from customers.models import Supply
from gasbilling.common import formatting
from gasbilling.common.errors import NeedsConfirmation, Refusal
from gasbilling.common.formatting import number
from gasbilling.common.periods import Period
from invoicing.charges import pricing
from invoicing.charges.fees import FeeDraft, fee_invoice, issue_fee
from invoicing.charges.interruptions import mark_ignored
from invoicing.charges.models import Fee
from invoicing.charges.selectors import standing_fees
from invoicing.rating.penalties import restriction_lines


def billing_period(supply: Supply, day: date) -> Period:
    """The invoiced period that holds the day or, until there is one, the supplied days of its month."""
    billed = supply.sections.filter(superseded_by=None, first_day__lte=day, last_day__gte=day).first()
    if billed:
        return Period(billed.first_day, billed.last_day)
    month = Period.month_of(day)
    return month.overlap(Period(supply.supply_from, supply.supply_to or date.max)) or month


def draft_restriction_charge(
    *, supply: Supply, day: date, allowed: int, peak: int, taken: int, today: date, period: Period | None = None
) -> FeeDraft:
    """Capacities and the quantity taken are in the tariff's unit."""
    pricing.check_past(day, today)
    pricing.check_supplied(supply, day)
    if peak <= allowed:
        raise Refusal(_("The peak is within the allowed capacity, so there is nothing to charge."), field="peak")
    period = period or billing_period(supply, day)
    if not period.holds(day):
        raise Refusal(_("This day is outside the billing period."), field="day")
    prices = pricing.day_prices(supply, day)
    tariff, multiplier = pricing.multiplier(prices, "restriction_multiplier")
    lines = list(restriction_lines(prices, period, multiplier=multiplier, allowed=allowed, peak=peak, taken=taken))
    if not lines:
        raise Refusal(_("This point pays no capacity charge, so enter the gas taken."), field="taken")
    unit = prices.seller.unit
    facts = (
        f"dnia {formatting.day(day)} dozwolona moc wynosiła {number(allowed)} {unit}/h, a zarejestrowana"
        f" {number(peak)} {unit}/h; w czasie przekroczenia pobrano {number(taken)} {unit}"
    )
    remarks = [("Ograniczenie", facts), ("Podstawa", f"{tariff.name}, {number(multiplier)}-krotność stawek i ceny")]
    draft = fee_invoice(supply.contract, supply, Period(day, day), lines, remarks)
    return FeeDraft(draft, Fee.Kind.RESTRICTION, "Niedostosowanie się do ograniczeń", day, supply)


@transaction.atomic
def charge_for_restriction(*, fee: FeeDraft, today: date, user: User | None, confirmed: bool = False) -> Fee:
    """A restriction on record for that day stops lowering the capacity charge."""
    assert fee.supply
    lock_contracts([fee.supply.contract_id])
    period = fee.draft.lines[0].period
    earlier = standing_fees().filter(supply=fee.supply, kind=Fee.Kind.RESTRICTION, day__range=period)
    if not confirmed and earlier.exists():
        raise NeedsConfirmation(_("This billing period has already been charged for ignoring a restriction."))
    charged = issue_fee(fee=fee, today=today, user=user)
    mark_ignored(supply=fee.supply, day=fee.day, today=today, user=user, penalty=charged.invoice)
    return charged
