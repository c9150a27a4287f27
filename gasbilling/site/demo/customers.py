"""About sixty invented customers and their readings, loaded through the real importers."""

import csv
import io
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import count
from random import Random

from stdnum import ean
from stdnum.pl import nip

from customers.importing.importer import CustomerImporter
from customers.metering.recording import NewReading, record_readings
from customers.models import Contract, Customer, MeteringPoint
from gasbilling.common.errors import Refusal
from gasbilling.common.importing.engine import run_import
from gasbilling.common.importing.report import FAILURES
from gasbilling.common.periods import DAY, Period, days_in_month
from gasbilling.site.demo.firm import BILLED_MONTHS, OPERATOR, SELLER, Firm
from gasbilling.site.demo.prices import AREA

_FIRST_NAMES = ["Anna", "Jan", "Zofia", "Michał", "Łucja", "Paweł", "Grażyna", "Józef", "Małgorzata", "Błażej"]
_SURNAMES = ["Przykładowsk", "Zmyślonowsk", "Próbnowsk", "Wzorcowsk", "Fikcyjnowsk", "Pokazowsk", "Makietowsk"]
_TRADES = ["Piekarnia", "Pralnia", "Pensjonat", "Ceramika", "Suszarnia", "Lakiernia", "Mleczarnia", "Szklarnie"]
_STREETS = ["Łąkowa", "Źródlana", "Brzozowa", "Świerkowa", "Żurawia", "Polna", "Jaśminowa", "Kręta"]
_TOWNS = [("90-001", "Łódź"), ("95-100", "Zgierz"), ("95-200", "Pabianice"), ("99-100", "Łęczyca")]
# Thousandths of a year's use, from January.
_SEASONS = [160, 145, 120, 80, 45, 30, 25, 25, 40, 75, 110, 145]


@dataclass(frozen=True)
class _Kind:
    how_many: int
    prefix: str
    seller: str
    group: str
    operator_group: str
    annual_m3: int
    business: bool = False
    capacity: int | None = None
    # A tariff that has expired keeps its customers in its own year.
    supplied: Period | None = None


_KINDS = [
    _Kind(5, "GP", SELLER, "W-1", "W-1", 170),
    _Kind(14, "GP", SELLER, "W-2", "W-2", 780),
    _Kind(15, "GP", SELLER, "W-3", "W-3", 2100),
    _Kind(3, "GP-F", SELLER, "W-3", "W-3", 5200, business=True),
    _Kind(3, "GP-D", SELLER, "W-5", "W-5", 42_000, business=True, capacity=320),
    _Kind(2, "GP-P", SELLER, "W-0", "W-0", 0),
    _Kind(5, "IGN", "ignitis", "E", "W-2", 700),
    _Kind(1, "IGN-P", "ignitis", "E0", "W-0", 0),
    _Kind(3, "EP", "energia-polska", "WS", "", 4800, business=True),
    _Kind(2, "EP-D", "energia-polska", "WR", "W-5", 60_000, business=True, capacity=450),
    _Kind(5, "DAS", "daszyna", "W2", "W-2", 850, supplied=Period(date(2021, 11, 1), date(2022, 2, 28))),
    _Kind(3, "GAZP", "gazpartner", "W", "W", 90_000, True, 60, Period(date(2008, 9, 1), date(2008, 11, 30))),
]


def _nip(n: int) -> str:
    return next(number for tail in count() if nip.is_valid(number := f"9990{n:03d}{tail:03d}"))


def _party(n: int, business: bool) -> dict[str, str]:
    first_name = _FIRST_NAMES[n % len(_FIRST_NAMES)]
    name = f"{first_name} {_SURNAMES[n % len(_SURNAMES)]}{'a' if first_name.endswith('a') else 'i'}"
    postcode, city = _TOWNS[n * 7 % len(_TOWNS)]
    return {
        "customer": f"DEMO{n:03d}",
        "name": f"{_TRADES[n % len(_TRADES)]} Przykładowa {n} sp. z o.o." if business else name,
        "kind": "business" if business else "household",
        "nip": _nip(n) if business else "",
        "street": f"ul. {_STREETS[n * 3 % len(_STREETS)]} {n * 5 % 47 + 1}",
        "postcode": postcode,
        "city": city,
        "email": f"odbiorca{n}@example.org" if n % 3 == 0 else "",
    }


def _point(firm: Firm, kind: _Kind, n: int, contract: str) -> dict[str, object]:
    ppg = f"59000000000000{n:03d}"
    operator = "gazpartner" if kind.seller == "gazpartner" else OPERATOR
    return {
        "contract": contract,
        "ppg": f"8018{ppg}{ean.calc_check_digit(ppg)}",
        "seller": kind.seller,
        "group": kind.group,
        "operator": operator if kind.operator_group else "",
        "operator_group": kind.operator_group,
        "area": AREA,
        "capacity": kind.capacity or "",
        "heating_share": (100 if n % 2 else 60) if kind.business and not kind.supplied else 0,
        "protected": "no" if kind.business else "yes",
        "supply_from": kind.supplied.first if kind.supplied else firm.month(-2 * BILLED_MONTHS),
        "supply_to": kind.supplied.last if kind.supplied else "",
        "billed_through": "" if kind.supplied else firm.month(-BILLED_MONTHS) - DAY,
        "meter": f"GM-{4100 + n * 13}",
        "digits": 7 if kind.capacity else 5,
    }


def _dial(firm: Firm, kind: _Kind, n: int) -> dict[date, int]:
    """The state at the end of each month and, for a running supply, yesterday."""
    chance = Random(n)
    supplied = kind.supplied or Period(firm.month(-2 * BILLED_MONTHS), firm.today - DAY)
    annual = kind.annual_m3 * chance.randint(80, 120) // 100
    states = {supplied.first - DAY: (state := chance.randint(100, 9000))}
    for part in supplied.by_month():
        share = _SEASONS[part.first.month - 1] * part.days * chance.randint(90, 110)
        state += annual * share // (1000 * days_in_month(part.first) * 100)
        states[part.last] = state
    return states


def _plan(firm: Firm) -> Iterator[tuple[dict[str, object], dict[date, int]]]:
    numbers = {kind.prefix: count(1) for kind in _KINDS}
    for n, kind in enumerate((each for each in _KINDS for _ in range(each.how_many)), 1):
        row = _party(n, kind.business) | _point(firm, kind, n, f"{kind.prefix}/{next(numbers[kind.prefix]):03d}")
        states = _dial(firm, kind, n)
        opening = states[min(states) if kind.supplied else firm.month(-BILLED_MONTHS) - DAY]
        yield row | {"opening_reading": opening}, states if kind.annual_m3 else {}
        if row["contract"] == "GP-F/001":
            second = _point(firm, kind, 900, "GP-F/001")
            states = _dial(firm, kind, 900)
            yield row | second | {"opening_reading": states[firm.month(-BILLED_MONTHS) - DAY]}, states


def load_customers(firm: Firm) -> None:
    plan = list(_plan(firm))
    text = io.StringIO()
    writer = csv.DictWriter(text, list(plan[0][0]))
    writer.writeheader()
    writer.writerows(row for row, _ in plan)
    importer = CustomerImporter(today=firm.today, user=None, chosen={})
    report = run_import(importer=importer, source=text.getvalue().encode())
    if report.failed:
        raise Refusal("\n".join(report.lines(*FAILURES)))
    points = dict(MeteringPoint.objects.values_list("ppg", "pk"))
    readings = [
        NewReading(points[str(row["ppg"])], str(row["meter"]), day, value)
        for row, states in plan
        for day, value in states.items()
    ]
    record_readings(rows=readings, today=firm.today, user=None, confirmed=True)
    Customer.objects.exclude(email="").update(email_consent=True)
    Contract.objects.filter(customer__kind=Customer.Kind.BUSINESS).update(show_excise=True)
    _make_a_school(firm.contract("GP-F/002"))
    firm.spare = [f"GP/{n:03d}" for n in range(6, 35)]


def _make_a_school(contract: Contract) -> None:
    contract.customer.name = "Gmina Przykładowo"
    contract.customer.save()
    contract.recipient_name, contract.recipient_nip = "Szkoła Podstawowa w Przykładowie", _nip(901)
    contract.recipient_street, contract.recipient_is_municipal = "ul. Szkolna 1", True
    contract.save()
