"""An indexed price for a large business, and a housing community with a protected share."""

from decimal import Decimal
from random import Random

from customers.agreements.models import Agreement, SeriesValue
from customers.agreements.services import save_agreement
from customers.models import Customer
from gasbilling.common.periods import DAY
from gasbilling.site.demo.firm import BILLED_MONTHS, Firm

_DAILY, _MONTHLY = "Indeks dobowy (zmyślony)", "Indeks miesięczny (zmyślony)"


def load_agreements(firm: Firm) -> None:
    chance, first = Random(17), firm.month(-BILLED_MONTHS)
    days = [(_DAILY, SeriesValue.Span.DAY, first + n * DAY) for n in range((firm.today - first).days + 1)]
    months = [(_MONTHLY, SeriesValue.Span.MONTH, firm.month(n)) for n in range(-BILLED_MONTHS, 2)]
    SeriesValue.objects.bulk_create(
        SeriesValue(name=name, span=span, first_day=day, value=Decimal(chance.randint(16_000, 19_000)).scaleb(-2))
        for name, span, day in days + months
    )
    housing = firm.contract("GP-F/003")
    customer = Customer.objects.get(pk=housing.customer_id)
    customer.name = "Wspólnota Mieszkaniowa Przykładowa"
    customer.save()
    for agreement in (
        Agreement(contract=firm.contract("GP-D/001"), index=_DAILY, margin=Decimal(25), monthly_fee=Decimal(149)),
        Agreement(contract=housing, index=_MONTHLY, margin=Decimal(60), tariff_share=Decimal(70)),
    ):
        agreement.valid_from = first
        save_agreement(agreement=agreement, user=None)
