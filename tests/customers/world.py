"""A seller with Daszyna's groups, an operator, and short ways to put points and readings on record."""

from datetime import date
from decimal import Decimal
from itertools import count

from customers.metering.meters import NewMeter
from customers.metering.models import Meter, Reading
from customers.metering.recording import NewReading, record_readings
from customers.models import Contract, Customer, MeteringPoint, SupplyTerms
from customers.services.supplies import NewSupply, start_supply
from invoicing.models import Invoice, NumberSequence, Section
from tariffs.models import Issuer, Tariff

TODAY = date(2026, 6, 15)
START = date(2025, 1, 1)
_serial = count(1)


def issuer_with(code, groups):
    issuer = Issuer.objects.create(
        code=code, name=code.title(), nip="9994000040", street="ul. Gazowa 1", postcode="00-001", city="Warszawa"
    )
    tariff = Tariff.objects.create(issuer=issuer, name="1", status="active", valid_from=date(2010, 1, 1))
    for group, values in groups.items():
        tariff.groups.create(code=group, **values)
    return issuer


def make_seller():
    small = {"price_exempt": 20, "subscription": 5, "capacity_max": 110}
    return issuer_with(
        "seller",
        {
            "W0": {"price_exempt": 22, "prepaid": True, "capacity_max": 110},
            "W1": small | {"annual_m3_max": 300},
            "W2": small | {"annual_m3_above": 300, "annual_m3_max": 1200},
            "W3": small | {"annual_m3_above": 1200, "annual_m3_max": 8000},
            "W5": {"price_exempt": 19, "capacity_above": 110},
        },
    )


def make_operator():
    small = {"distribution_variable": 5, "distribution_monthly": 10, "capacity_max": 110}
    return issuer_with(
        "operator",
        {
            "W-2": small | {"annual_m3_max": 1200},
            "W-3": small | {"annual_m3_above": 1200},
            "W-5": {"distribution_capacity": 1, "capacity_above": 110},
        },
    )


def new_contract(seller, name="Anna Żółć", kind="sale", **customer):
    address = {"street": "ul. Łąkowa 2", "postcode": "90-001", "city": "Łódź"}
    return Contract(customer=Customer(name=name, **address | customer), seller=seller, kind=kind)


def open_supply(contract, *, ppg=None, serial=None, value=1000, since=START, operator=None, confirmed=False, **terms):
    number, customer = next(_serial), contract.customer
    point = MeteringPoint(
        ppg=ppg or f"PPG-{number}", street=customer.street, postcode=customer.postcode, city=customer.city, area="A1"
    )
    new = NewSupply(contract, SupplyTerms(**{"group": "W2"} | terms), since, operator)
    meter = NewMeter(serial or f"G{number}", 5, value)
    return start_supply(new=new, point=point, meter=meter, today=TODAY, user=None, confirmed=confirmed)


def meter_of(supply):
    return Meter.objects.filter(assignments__supply=supply, assignments__removed_on=None).earliest("pk")


def read(supply, day, value, kind="actual"):
    meter = meter_of(supply)
    row = NewReading(supply.point_id, meter.serial, day, value, kind)
    record_readings(rows=[row], today=TODAY, user=None, confirmed=True)
    return Reading.objects.current().get(meter=meter, day=day)


def current_readings(meter):
    return list(meter.readings.current().order_by("day").values_list("day", "value", "kind"))


def record_invoice(supply, last_day, *, due_date=None):
    """The bare record of an invoice from the start of supply, for tests that only need its days to be billed."""
    contract = supply.contract
    place = {"seller": contract.seller, "series": "FV", "year": last_day.year}
    sequence, _created = NumberSequence.objects.get_or_create(**place, defaults={"last_date": last_day})
    sequence.last_number += 1
    sequence.save()
    days = {"first_day": supply.supply_from, "last_day": last_day}
    invoice = Invoice.objects.create(
        **place | days | dict.fromkeys(("net", "vat", "gross", "carried_balance"), Decimal(0)),
        contract=contract,
        sequence=sequence.last_number,
        number=f"FV/SEL/{last_day.year}/{sequence.last_number:06}",
        issue_date=last_day,
        due_date=due_date or last_day,
        buyer_name=contract.customer.name,
        kind="invoice",
        purpose="periodic",
        line_count=0,
        section_count=1,
        content={},
    )
    Section.objects.create(invoice=invoice, position=1, supply=supply, volume=0, handover={}, facts={}, **days)
    return invoice
