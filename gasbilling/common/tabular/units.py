"""The units that a header may state, and what a column can take: each unit with its worth in the column's own."""

import re
from decimal import Decimal
from fractions import Fraction

from gasbilling.common.money import round_to
from gasbilling.common.text import fold
from gasbilling.common.values import parse_decimal

Units = dict[str, Fraction | int]

VOLUME: Units = {"m3": 1, "tys. m3": 1000, "dm3": Fraction(1, 1000)}
ENERGY: Units = {"kWh": 1, "MWh": 1000}
FACTOR: Units = {"kWh/m3": 1, "MJ/m3": Fraction(10, 36)}
CALORIFIC: Units = {"MJ/m3": 1, "kWh/m3": Fraction(36, 10)}
# Whether m³/h or kWh/h is right depends on the tariff, so the importer looks at `Importer.units`.
CAPACITY: Units = {"kWh/h": 1, "MWh/h": 1000, "m3/h": 1}
MONEY: Units = {"zł": 1, "gr": Fraction(1, 100), "tys. zł": 1000}
MONTHLY_MONEY: Units = {"zł": 1, "zł/month": 1}
ENERGY_PRICE: Units = {"zł/MWh": 1, "zł/kWh": 1000, "gr/kWh": 10}
PERCENT: Units = {"%": 1}
DAYS: Units = {"days": 1}
MONTHS: Units = {"month": 1}

_ATOMS = {
    "m3": "m3 nm3 m^3 nm^3 sm3 m3n",
    "dm3": "dm3 l litry",
    "kWh": "kwh",
    "MWh": "mwh",
    "GWh": "gwh",
    "MJ": "mj",
    "GJ": "gj",
    "kcal": "kcal",
    "kg": "kg",
    "kWh/h": "kw",
    "MWh/h": "mw",
    "zł": "zl pln zlotych",
    "gr": "gr grosze groszach",
    "EUR": "eur euro €",
    "USD": "usd $",
    "%": "% proc",
    "h": "h godz",
    "days": "d dni dniach doba dobe days day",
    "month": "mc m-c mies miesiac miesiace miesiacach miesiecy month months",
    "year": "rok lata year years",
}
_ATOM_OF = {spelling: atom for atom, spellings in _ATOMS.items() for spelling in spellings.split()}
_UNIT = re.compile(r"(?:(?:w|in) )?(?P<thousands>(?:tys\.?|1000) ?)?(?P<top>[^ /]+)(?: ?/ ?(?P<bottom>[^ /]+))?")
_PLACES = 6


def unit_of(text: str) -> str | None:
    """`PLN / MWh` is `zł/MWh`, and `w tys. m³` is `tys. m3`. None for text that is no unit."""
    match = _UNIT.fullmatch(fold(text))
    atoms = [_ATOM_OF.get(part.rstrip("."), "") for part in match.group("top", "bottom") if part] if match else []
    if not match or not all(atoms):
        return None
    return ("tys. " if match["thousands"] else "") + "/".join(atoms)


def converted(cell: str, worth: Fraction | int) -> str:
    """The number in the column's own unit, written so that no parser can doubt its separator."""
    exact = parse_decimal(cell) * worth.numerator / Decimal(worth.denominator)
    return f"{round_to(exact, _PLACES):f}"
