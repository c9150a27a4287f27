"""Top-ups of prepaid meters, which are invoiced at once."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from customers.locks import lock_contracts
from customers.models import Supply
from gasbilling.common import formatting
from gasbilling.common.errors import NeedsConfirmation, Refusal
from gasbilling.common.money import ZERO, round_whole
from gasbilling.common.periods import Period
from invoicing.charges import pricing
from invoicing.charges.models import TopUp
from invoicing.corrections.services import reverse_invoice
from invoicing.documents.drafts import Draft
from invoicing.documents.issuing import issue
from invoicing.documents.parties import heading_of
from invoicing.ledger import services as ledger
from invoicing.ledger.models import Entry
from invoicing.ledger.selectors import usable_balances
from invoicing.models import Invoice
from invoicing.rating.prepaid import MOST_M3, TopUpPrices, needs_calorific


class Quote(NamedTuple):
    draft: Draft
    volume: int
    factor: Decimal | None
    # What the customer pays. Whatever buys no whole m³ stays on the account, for the next top-up.
    payment: Decimal
    # The overpayment that goes towards this one.
    credit: Decimal = ZERO

    @property
    def energy(self) -> int | None:
        return round_whole(self.volume * self.factor) if self.factor else None

    @property
    def left_over(self) -> Decimal:
        return self.payment + self.credit - self.draft.gross


def quote_top_up(
    *,
    supply: Supply,
    day: date,
    today: date,
    volume: int | None = None,
    amount: Decimal | None = None,
    paid: bool = False,
) -> Quote:
    """Takes the m³ to sell, or else the gross amount. `paid` means that the money is handed over now."""
    if (volume is None) == (amount is None):
        raise Refusal(_("Enter either the volume or the amount paid."))
    pricing.check_past(day, today)
    pricing.check_supplied(supply, day)
    prices = pricing.sale_prices(supply, day)
    if not prices.seller.prepaid:
        raise Refusal(_("The group %(group)s is not a prepaid one.") % {"group": prices.terms.group})
    heading = heading_of(supply.contract)
    heat = pricing.heat_published_before(supply.point.area, day) if needs_calorific(prices) else None
    offer = TopUpPrices(day, prices, heat, heading.vat_per_line)
    credit = max(-usable_balances([supply.contract_id])[supply.contract_id], ZERO)
    if amount is not None and not paid and credit >= amount:
        # A transfer has brought the amount already. Only change is added to it, not a second transfer.
        credit = min(credit - amount, offer.gross(1))
    sold = volume or 0 if amount is None else offer.volume_for(amount + credit)
    field = "volume" if amount is None else "amount"
    if sold < 1:
        message = _("The smallest top-up is 1 m³, which costs %(amount)s.")
        raise Refusal(message % {"amount": formatting.zloty(offer.gross(1))}, field=field)
    if sold > MOST_M3:
        raise Refusal(_("This number is too large."), field=field)
    draft = Draft(
        contract=supply.contract,
        heading=heading,
        purpose=Invoice.Purpose.PREPAID,
        period=Period(day, day),
        lines=[line._replace(ppg=supply.point.ppg) for line in offer.lines(sold)],
        payment_days=0,
    )
    quote = Quote(draft, sold, offer.factor, amount or max(draft.gross - credit, ZERO), credit)
    draft.remarks = list(_remarks(supply, offer, quote))
    return quote


def _remarks(supply: Supply, offer: TopUpPrices, quote: Quote) -> Iterator[tuple[str, str]]:
    number = formatting.number
    yield "Punkt poboru", f"{pricing.point_in_words(supply)}, grupa taryfowa {offer.prices.terms.group}"
    energy = f" × {number(quote.factor, 3)} kWh/m³ = {number(quote.energy or 0)} kWh" if quote.factor else ""
    yield "Doładowanie gazomierza przedpłatowego", f"{number(quote.volume)} m³{energy}"
    for month, value, unit, _weight in offer.heat.months if offer.heat else ():
        published = f"{number(value, 3)} {unit} za {formatting.month(date.fromisoformat(month))}"
        yield "Ciepło spalania", f"{published}, ostatnie opublikowane przed dniem doładowania"


@transaction.atomic
def top_up(
    *,
    supply: Supply,
    day: date,
    today: date,
    user: User | None,
    volume: int | None = None,
    amount: Decimal | None = None,
    paid: bool = False,
    confirmed: bool = False,
) -> TopUp:
    """With `paid`, the payment is booked too, against this invoice."""
    lock_contracts([supply.contract_id])
    quote = quote_top_up(supply=supply, day=day, today=today, volume=volume, amount=amount, paid=paid)
    if not confirmed and supply.suspensions.filter(resumed_on=None).exists():
        raise NeedsConfirmation(_("Supply to this point is suspended."))
    if paid:
        rest = f"; {formatting.zloty(quote.left_over)} pozostaje na koncie umowy" if quote.left_over else ""
        quote.draft.remarks.append(("Zapłacono", f"{formatting.zloty(quote.payment)} dnia {formatting.day(day)}{rest}"))
        # The invoice must not ask for money that has been taken with it.
        quote.draft.carried_balance = -quote.payment - quote.credit
    else:
        # Nor for money that a transfer has already brought.
        quote.draft.carried_balance = min(usable_balances([supply.contract_id])[supply.contract_id], ZERO)
    (invoice,) = issue([quote.draft], today=today, user=user)
    payment = None
    if paid and quote.payment:
        payment = ledger.post(
            contract=supply.contract,
            kind=Entry.Kind.PAYMENT,
            amount=-quote.payment,
            day=day,
            description=f"Wpłata za doładowanie, {invoice.number}",
            settles=Entry.objects.get(document=invoice.number),
            user=user,
        )
    figures = {"volume": quote.volume, "factor": quote.factor, "energy": quote.energy}
    return TopUp.objects.create(supply=supply, invoice=invoice, payment=payment, day=day, **figures)


@transaction.atomic
def undo_top_up(*, sale: TopUp, reason: str, with_payment: bool, today: date, user: User | None) -> Invoice:
    """A payment that really came stays on the account, as an overpayment."""
    reversal = reverse_invoice(invoice=sale.invoice, reason=reason, today=today, user=user)
    if with_payment and sale.payment and not sale.payment.reversals.exists():
        ledger.reverse(entry=sale.payment, reason=reason, day=today, user=user)
    return reversal
