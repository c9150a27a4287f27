"""A small invented firm for tests: published tariffs, and customers, readings and invoices in a line each."""

from datetime import date
from decimal import Decimal
from itertools import count

from django.core.management import call_command

from customers.metering.models import Meter, MeterAssignment, Reading
from customers.metering.recording import NewReading, record_readings
from customers.models import Contract, Customer, MeteringPoint, Supply, SupplyTerms
from gasbilling.common.periods import add_months
from invoicing.periodic.billing import bill_contract
from tariffs.models import CalorificValue, Issuer, Tariff, TariffGroup

TODAY = date(2026, 3, 2)
_serial = count(1)


def day(text):
    return date.fromisoformat(text) if isinstance(text, str) else text


def published(name):
    """Activates a shipped tariff, such as "ignitis-1", and returns its seller."""
    call_command("import_tariff", "--activate", name, verbosity=0)
    return Tariff.objects.latest("pk").issuer


def issuer(code="gaz", **fields):
    details = {"name": "Gaz Testowy sp. z o.o.", "nip": "9994000011", "street": "ul. Próbna 1", "postcode": "00-001"}
    details |= {"city": "Warszawa", "bank_account": "95101000000000000000000001"}
    return Issuer.objects.get_or_create(code=code, defaults=details | fields)[0]


def tariff(owner, valid_from, groups, **fields):
    """`groups` maps a code to its columns; prices are text, as printed."""
    fields = {"name": f"Taryfa od {valid_from}", "status": "active"} | fields
    made = Tariff.objects.create(issuer=owner, valid_from=day(valid_from), **fields)
    for code, columns in groups.items():
        exact = {name: Decimal(value) if isinstance(value, str) else value for name, value in columns.items()}
        TariffGroup.objects.create(tariff=made, code=code, **exact)
    return made


def calorific(first_month, months, value="11.000", area="A1"):
    for n in range(months):
        month = add_months(day(f"{first_month}-01"), n)
        CalorificValue.objects.update_or_create(
            area=area, month=month, defaults={"value": Decimal(value), "published_on": add_months(month, 1)}
        )


def simple_seller(**fields):
    """Group W from 2024: 20 gr/kWh (20.39 for heating) and 10 zł a month, with 11 kWh in each m³ of area A1."""
    seller = issuer(**fields)
    tariff(seller, "2024-01-01", {"W": {"price_exempt": "20", "price_heating": "20.39", "subscription": "10"}})
    calorific("2024-01", 36)
    return seller


def supply(seller, supply_from="2025-01-01", *, opening=0, contract=None, nip="", operator=None, **options):
    """A point with one five-digit meter. `options` are its terms, `supply_to`, `billed_through` or `area`."""
    n = next(_serial)
    address = {"street": f"ul. Łąkowa {n}", "postcode": "90-001", "city": "Łódź"}
    if contract is None:
        kind = "business" if nip else "household"
        customer = Customer.objects.create(number=f"K{n}", name=f"Odbiorca Żółć {n}", nip=nip, kind=kind, **address)
        contract = Contract.objects.create(
            number=f"U/{n}", customer=customer, seller=seller, kind="comprehensive" if operator else "sale"
        )
    point = MeteringPoint.objects.create(ppg=f"PL{n:08d}", area=options.pop("area", "A1"), **address)
    dates = {name: day(options.pop(name, None)) for name in ("supply_to", "billed_through")}
    made = Supply.objects.create(
        contract=contract, point=point, operator=operator, supply_from=day(supply_from), **dates
    )
    SupplyTerms.objects.create(supply=made, valid_from=made.supply_from, **{"group": "W"} | options)
    meter = Meter.objects.create(point=point, serial="G1", digits=5)
    MeterAssignment.objects.create(supply=made, meter=meter, opened_on=made.opening_day)
    Reading.objects.create(meter=meter, day=made.opening_day, value=opening, kind="opening")
    return made


def read(point_supply, on, value, kind="actual", *, serial="G1", replacing=False, **extras):
    row = NewReading(point_supply.point_id, serial, day(on), value, kind, **extras)
    record_readings(rows=[row], today=date.max, user=None, replacing=replacing, confirmed=True)


def bill(point_supply, through, value=None, *, today=TODAY, estimate=False):
    """Issues the contract's invoice, first entering the reading if one is given."""
    if value is not None:
        read(point_supply, through, value)
    return bill_contract(
        contract=point_supply.contract,
        through=day(through),
        today=day(today),
        user=None,
        estimate=estimate,
        confirmed=True,
    )
