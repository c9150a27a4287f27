"""One metering point, what truly flows through it, and what a clerk has on record about it."""

from datetime import UTC, date, datetime, time, timedelta
from fractions import Fraction

from django.db.models import Sum

from customers.metering.models import Meter, MeterAssignment, Reading
from customers.models import Contract, Supply
from invoicing.audit.examining import audit
from invoicing.models import InvoiceLine, Section, Waiver
from invoicing.periodic.billing import Accepted, bill_contracts
from tests import firm
from tests.audit import oracle

DAY = timedelta(days=1)
START = date(2025, 1, 1)
EXCISE, DEARER_GROUP = 2, 5


def groups(grosze):
    def row(price, **other):
        return {"price_exempt": str(price), "price_heating": str(price + EXCISE), "subscription": "10", **other}

    return {"W": row(grosze), "X": row(grosze + DEARER_GROUP), "P": row(grosze, prepaid=True)}


def set_up_firm():
    seller, operator = firm.issuer(), firm.issuer("siec", nip="9994000057")
    firm.tariff(seller, "2024-01-01", groups(20))
    firm.tariff(operator, "2024-01-01", {"W": {"distribution_monthly": str(oracle.FIXED_DISTRIBUTION)}})
    firm.calorific("2024-01", 60)
    return firm.supply(seller, START, operator=operator, operator_group="W")


class Office:
    def __init__(self, first_supply):
        self.point, self.seller = first_supply.point, first_supply.contract.seller
        self.today = START + DAY
        self.prices = {date.min: 20}
        self.dry_days = set()
        self.fitted = {"G1": date.min}

    def now(self):
        return datetime.combine(self.today, time(11), UTC)

    # What is true

    def dial(self, serial, day):
        flowing = set(oracle.days(max(self.fitted[serial] + DAY, START - 30 * DAY), day)) - self.dry_days
        return sum(3 + abs(7 - each.month) * 2 + each.day % 3 for each in flowing) - (serial == "G1") * 420

    def serials_on(self, day):
        ends = [*list(self.fitted.values())[1:], date.max]
        return [
            serial for (serial, since), until in zip(self.fitted.items(), ends, strict=True) if since <= day <= until
        ]

    def true_value(self, serial, day):
        return 5000 + self.dial(serial, day)

    # What is on record

    def supplies(self):
        return list(Supply.objects.filter(point=self.point).select_related("contract").order_by("pk"))

    def contract_ids(self):
        return list(Contract.objects.values_list("pk", flat=True))

    def readings(self):
        return list(Reading.objects.current().select_related("meter").order_by("day", "pk"))

    def meter(self, day):
        return Meter.objects.get(serial=self.serials_on(day)[-1])

    def read(self, day, error=0):
        serial = self.serials_on(day)[-1]
        firm.read(self.supplies()[0], day, self.true_value(serial, day) + error, serial=serial, replacing=True)

    def run(self, through, *, estimate=False):
        options = {"today": self.today, "user": None, "estimate": estimate, "accepted": Accepted(everything=True)}
        return bill_contracts(self.contract_ids(), through=through, **options)

    def findings(self):
        return list(audit(today=self.today))


class Account:
    """One supply as the oracle sees it, from the facts on record."""

    def __init__(self, office, supply):
        self.office, self.supply = office, supply
        self.terms = {each.valid_from: each for each in supply.terms.all()}
        rows = Section.objects.filter(supply=supply, superseded_by=None).order_by("first_day")
        self.periods = [oracle.days(*each) for each in rows.values_list("first_day", "last_day")]
        self.billed = [day for period in self.periods for day in period]
        self.waivers = list(Waiver.objects.filter(supply=supply, lapsed_on=None))
        waived = {day for w in self.waivers if w.kind == "days" for day in oracle.days(w.first_day, w.last_day)}
        supplied = oracle.days(supply.opening_day + DAY, min(supply.supply_to or office.today, office.today))
        self.to_bill = [day for day in supplied if oracle.in_force(self.terms, day).group != "P" and day not in waived]

    def price_on(self, day):
        terms = oracle.in_force(self.terms, day)
        return (
            oracle.in_force(self.office.prices, day)
            + DEARER_GROUP * (terms.group == "X")
            + EXCISE * bool(terms.heating_share)
        )

    def volume(self, period, values):
        total = 0
        for serial, opened, removed in self.meters:
            first, last = max(opened, period[0] - DAY), min(removed or date.max, period[-1])
            total += values[serial, last] - values[serial, first] if first < last else 0
        return total

    def gas_due(self, values):
        self.meters = MeterAssignment.objects.filter(supply=self.supply).values_list(
            "meter__serial", "opened_on", "removed_on"
        )
        return sum(oracle.gas(period, self.volume(period, values), self.price_on) for period in self.periods)

    def charged(self, charge):
        lines = InvoiceLine.objects.filter(invoice__contract=self.supply.contract, charge=charge)
        lines = lines.exclude(invoice__purpose="prepaid").exclude(invoice__corrects__purpose="prepaid")
        waived = sum(each.net for each in self.waivers if each.kind == "limit" and charge == "gas")
        return Fraction(lines.aggregate(net=Sum("net", default=0))["net"] + waived)

    def is_off(self, values):
        unbilled = set(self.to_bill) - set(self.billed)
        if set(self.billed) - set(self.to_bill) or min(unbilled, default=date.max) < self.office.today - 50 * DAY:
            return True
        try:
            return self.gas_due(values) != self.charged("gas")
        except KeyError:
            return True
