"""The files of an invented firm of comprehensive household contracts, read monthly from January 2025."""

import csv
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from pathlib import Path

from stdnum import ean

from gasbilling.common.periods import add_months, month_end

_ISSUER = """
name = "Taryfa nr 1"
price_unit = "gr/kWh"
valid_from = 2024-01-01

[issuer]
code = "{code}"
name = "{name} sp. z o.o."
nip = "{nip}"
street = "ul. Przykładowa 1"
postcode = "00-001"
city = "Warszawa"
bank_account = "95101000000000000000000001"

[groups."W-3"]
"""
_SELLER = _ISSUER.format(code="gaz", name="Gaz Próbny", nip="9994000011") + "price_exempt = 23.965\nsubscription = 6.40"
_OPERATOR = (
    _ISSUER.format(code="siec", name="Sieć Próbna", nip="9994000057")
    + "distribution_variable = 5.502\ndistribution_monthly = 50.83"
)
_NAMES = ["Anna Przykładowa", "Łukasz Próbny", "Żaneta Zmyślona", "Józef Wzorcowy", "Zofia Fikcyjna"]
_STREETS = ["Łąkowa", "Źródlana", "Brzozowa", "Świerkowa", "Żurawia", "Polna", "Kręta"]
_AREAS = 20
MOST_MONTHS = 23
# One household in so many pays by a transfer that has to be matched. The others' payments are posted as they are.
PAYING_BY_STATEMENT = 10


def month(n: int) -> date:
    """The last day of the firm's n-th month, from 1."""
    return month_end(add_months(date(2025, 1, 1), n - 1))


def ppg(household: int) -> str:
    body = f"5900{household:013d}"
    return f"8018{body}{ean.calc_check_digit(body)}"


def monthly_use(household: int) -> int:
    return 40 + household * 37 % 160


def _write(path: Path, rows: Iterable[dict[str, object]]) -> Path:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        for index, row in enumerate(rows):
            if not index:
                writer.writerow(row)
            writer.writerow(row.values())
    return path


def write_tariffs(folder: Path) -> list[Path]:
    (folder / "seller.toml").write_text(_SELLER, "utf-8")
    (folder / "operator.toml").write_text(_OPERATOR, "utf-8")
    return [folder / "seller.toml", folder / "operator.toml"]


def write_calorific(folder: Path) -> Path:
    rows: Iterable[dict[str, object]] = (
        {"area": f"A{area}", "month": f"{month(n):%Y-%m}", "value": f"11.{200 + area}", "unit": "kWh/m3"}
        for area in range(_AREAS)
        for n in range(1, MOST_MONTHS + 1)
    )
    return _write(folder / "calorific.csv", rows)


def _customer(n: int) -> dict[str, object]:
    return {
        "customer": f"K{n:07d}",
        "name": f"{_NAMES[n % len(_NAMES)]} {n}",
        "street": f"ul. {_STREETS[n % len(_STREETS)]} {n % 199 + 1}",
        "postcode": f"9{n % 10}-{n * 7 % 1000:03d}",
        "city": "Łódź",
        "kind": "household",
        "contract": f"U/{n:07d}",
        "ppg": ppg(n),
        "seller": "gaz",
        "group": "W-3",
        "operator": "siec",
        "operator_group": "W-3",
        "area": f"A{n % _AREAS}",
        "supply_from": "2025-01-01",
        "meter": f"G{n}",
        "digits": 5,
        "opening_reading": 0,
    }


def write_customers(folder: Path, households: int) -> Path:
    return _write(folder / "customers.csv", map(_customer, range(households)))


def write_statement(path: Path, day: date, amounts: dict[int, Decimal]) -> Path:
    rows: Iterable[dict[str, object]] = (
        {"date": day, "amount": amount, "title": f"Umowa U/{n:07d}", "payer": _customer(n)["name"]}
        | {"reference": f"{day:%Y%m%d}{n}"}
        for n, amount in amounts.items()
    )
    return _write(path, rows)


def write_readings(folder: Path, households: int, month_number: int) -> Path:
    day = month(month_number)
    rows: Iterable[dict[str, object]] = (
        {"ppg": ppg(n), "meter": f"G{n}", "date": day, "value": month_number * monthly_use(n), "kind": "actual"}
        for n in range(households)
    )
    return _write(folder / "readings.csv", rows)
