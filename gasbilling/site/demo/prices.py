"""The four published tariffs, an invented seller and operator, and invented calorific values."""

from datetime import date
from decimal import Decimal

from gasbilling.common.periods import DAY, Period, add_months
from gasbilling.site.demo.firm import OPERATOR, SELLER, Firm
from tariffs import published
from tariffs.models import CalorificValue
from tariffs.services.importing import import_tariffs

_SELLER = """
name = "Taryfa przykładowa nr {number}"
price_unit = "gr/kWh"
published_on = {published_on}
valid_from = {valid_from}
valid_to = {valid_to}
day_offset_hours = 6
estimate_from_capacity = true
interruption_bonus = true
restriction_multiplier = 2
illegal_use_multiplier = 2
no_contract_multiplier = 5
bonifikaty = [
    {{kind = "information_refused", name = "Odmowa informacji o zasadach rozliczeń lub taryfie", amount = 120.00}},
    {{kind = "late_answer", name = "Każdy dzień zwłoki w odpowiedzi na reklamację", amount = 24.00}},
]
fees = [
    {{kind = "resumption", name = "Wznowienie dostaw po wstrzymaniu", amount = 180.00}},
    {{kind = "stop_and_resume", name = "Przerwanie i wznowienie dostaw na zlecenie odbiorcy", amount = 220.00}},
    {{kind = "other_fee", name = "Nałożenie plomb", amount = 65.00}},
]

[issuer]
code = "{code}"
name = "Gaz Przykładowy sp. z o.o. (dane zmyślone)"
nip = "9994000063"
street = "ul. Przykładowa 1"
postcode = "90-001"
city = "Łódź"
email = "biuro@example.org"
phone = "42 000 00 00"
bank_account = "57101000000000000000000006"
account_prefix = "101000009999"
number_mark = "GP"
tax_office = "1012"

[groups]
W-0 = {{{prepaid}, prepaid = true, capacity_max = 110}}
W-1 = {{{prices}, subscription = 4.20, capacity_max = 110, annual_m3_max = 300}}
W-2 = {{{prices}, subscription = 5.60, capacity_max = 110, annual_m3_above = 300, annual_m3_max = 1200}}
W-3 = {{{prices}, subscription = 6.40, capacity_max = 110, annual_m3_above = 1200, annual_m3_max = 8000}}
W-5 = {{{prices}, price_engine = {engine}, subscription = 120.00, capacity_above = 110, billing_months = 1}}
"""
_OPERATOR = """
name = "Przykładowa taryfa dystrybucyjna nr {number}"
price_unit = "gr/kWh"
valid_from = {valid_from}
day_offset_hours = 6
overrun_multiplier = 3
fees = [{{kind = "extra_reading", name = "Dodatkowy odczyt gazomierza", amount = 45.00}}]

[issuer]
code = "{code}"
name = "Sieć Przykładowa sp. z o.o. (dane zmyślone)"
nip = "9994000057"
street = "ul. Przykładowa 2"
postcode = "90-001"
city = "Łódź"

[groups]
W-0 = {{distribution_variable = {0}}}
W-1 = {{distribution_variable = {1}, distribution_monthly = {2}}}
W-2 = {{distribution_variable = {3}, distribution_monthly = {4}}}
W-3 = {{distribution_variable = {5}, distribution_monthly = {6}}}
W-5 = {{distribution_variable = {7}, distribution_capacity = {8}}}
"""
AREA = "LODZ-1"


def _columns(exempt: Decimal) -> str:
    return f"price_exempt = {exempt}, price_heating = {exempt + Decimal('0.390')}"


def _seller_tariff(number: int, valid: Period, price: Decimal) -> str:
    return _SELLER.format(
        number=number,
        code=SELLER,
        published_on=valid.first - 20 * DAY,
        valid_from=valid.first,
        valid_to=valid.last,
        prices=_columns(price),
        prepaid=_columns(price + Decimal("0.800")),
        engine=price + Decimal("3.100"),
    )


def _operator_tariff(number: int, valid_from: date, rates: str) -> str:
    return _OPERATOR.format(*rates.split(), number=number, code=OPERATOR, valid_from=valid_from)


def load_prices(firm: Firm) -> None:
    # In mid-month, so that some invoices show a period cut in two.
    change = firm.month(-4) + 15 * DAY
    invented = [
        _seller_tariff(1, Period(firm.month(-26), change - DAY), Decimal("22.140")),
        _seller_tariff(2, Period(change, firm.month(2) - DAY), Decimal("20.380")),
        _operator_tariff(1, date(2017, 1, 1), "7.410 6.120 5.10 4.830 13.20 4.260 41.50 2.310 0.642"),
        _operator_tariff(2, firm.month(-8), "7.760 6.380 5.35 5.040 13.90 4.440 43.60 2.420 0.671"),
    ]
    files = [published.file(name) for name in published.names()]
    files += [(f"demo-{n}.toml", text.encode()) for n, text in enumerate(invented)]
    import_tariffs(files=files, activate=True, today=firm.today)
    spans = [
        Period(date(2008, 3, 1), date(2009, 2, 1)),
        Period(date(2021, 6, 1), date(2022, 5, 1)),
        Period(firm.month(-26), firm.month(-1)),
    ]
    CalorificValue.objects.bulk_create(
        CalorificValue(
            area=AREA,
            month=month,
            value=Decimal(11_210 + month.toordinal() * 37 % 190).scaleb(-3),
            published_on=add_months(month, 1) + DAY,
        )
        for span in spans
        for month, _last in span.by_month()
    )
