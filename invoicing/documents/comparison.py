"""Why one invoice differs from another. The parts add up to the difference of their gross amounts."""

from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from gasbilling.common.money import ZERO, round_money, round_to
from gasbilling.common.periods import add_months
from invoicing.documents.frozen import standing_document
from invoicing.models import Invoice
from invoicing.rating.lines import Charge

_NEAR_ENOUGH = timedelta(days=45)


class Figures(NamedTuple):
    """Of an invoice as its corrections leave it."""

    invoice: Invoice
    days: int
    volume: int
    energy: int
    # Gas and variable distribution.
    variable: Decimal
    fixed: Decimal
    vat: Decimal

    @property
    def gross(self) -> Decimal:
        return self.variable + self.fixed + self.vat

    @property
    def factor(self) -> Decimal | None:
        return round_to(Fraction(self.energy, self.volume), 3) if self.energy and self.volume else None

    @property
    def price(self) -> Decimal | None:
        return round_to(Fraction(self.variable) / self.energy, 5) if self.energy else None


class Difference(NamedTuple):
    now: Figures
    then: Figures
    days: Decimal
    use: Decimal
    calorific: Decimal
    price: Decimal
    fixed: Decimal
    vat: Decimal

    @property
    def total(self) -> Decimal:
        return self.now.gross - self.then.gross


def figures_of(invoice: Invoice) -> Figures:
    document = standing_document(invoice)
    by_use = (Charge.GAS, Charge.DISTRIBUTION_VARIABLE)
    variable = sum((line.net for line in document.lines if line.charge in by_use), ZERO)
    return Figures(
        invoice,
        days=(invoice.last_day - invoice.first_day).days + 1,
        volume=sum(section.volume for section in document.sections),
        energy=sum(section.energy or 0 for section in document.sections),
        variable=variable,
        fixed=sum((line.net for line in document.lines), ZERO) - variable,
        vat=sum((total.vat for total in document.standing_totals), ZERO),
    )


def difference(now: Figures, then: Figures) -> Difference:
    """One thing changes at a time: the days, then the m³ a day, then the kWh in a m³. The price has the rest."""
    steps = [then.variable, then.variable, now.variable, now.variable]
    if then.volume:
        by_volume = Fraction(now.volume, then.volume)
        by_energy = Fraction(now.energy, then.energy) if now.energy and then.energy else by_volume
        ratios = (1, Fraction(now.days, then.days), by_volume, by_energy)
        steps = [round_money(Fraction(then.variable) * ratio) for ratio in ratios]
    days, use, calorific, price = (after - before for before, after in pairwise([*steps, now.variable]))
    return Difference(now, then, days, use, calorific, price, now.fixed - then.fixed, now.vat - then.vat)


def comparisons(invoice: Invoice) -> tuple[Difference | None, Difference | None]:
    """With the contract's previous invoice, and with that of a year before."""
    own = Invoice.objects.filter(contract=invoice.contract_id, purpose=Invoice.Purpose.PERIODIC)
    own = own.exclude(corrections__purpose=Invoice.Purpose.REVERSAL)
    if not own.filter(pk=invoice.pk).exists():
        return None, None
    earlier, year_ago = (
        own.filter(last_day__lt=invoice.last_day).order_by("-last_day"),
        add_months(invoice.last_day, -12),
    )
    near = earlier.filter(last_day__range=(year_ago - _NEAR_ENOUGH, year_ago + _NEAR_ENOUGH))
    previous, last_year = earlier.first(), min(near, key=lambda each: abs(each.last_day - year_ago), default=None)
    now = figures_of(invoice)
    return (
        difference(now, figures_of(previous)) if previous else None,
        difference(now, figures_of(last_year)) if last_year and last_year != previous else None,
    )
