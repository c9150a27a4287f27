"""Units of prices and rates, with the usual misreadings: `ar/kWh`, `zt/m-c`, `z1/m?`."""

import re
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum

_MONEY = r"(?P<money>[gaq9]r|z[łlt1}I]?|pln)\.?"
_M3 = r"n?m ?[3³?]"
UNIT = re.compile(
    rf"\[? ?(?<![^\W\d]){_MONEY} ?(?:/|za) ?(?:"
    rf"(?P<capacity>\(? ?(?:(?P<capacity_kwh>kwh)|{_M3}) ?/ ?h ?\)?(?:[ /]{{0,2}}(?:za ?)?(?:h\b|godz\w*\.?))?)"
    rf"|(?P<kwh>k{{1,2}}wh)|(?P<mwh>mwh)|(?P<m3>{_M3})|(?P<month>m ?-? ?c\w?|mies\w*\.?)"
    r") ?\]?",
    re.IGNORECASE,
)
PER_KWH, PER_M3 = "gr/kWh", "zł/m3"


class Basis(Enum):
    QUANTITY = "quantity"
    MONTH = "month"
    CAPACITY = "capacity"


@dataclass(frozen=True)
class Unit:
    basis: Basis
    # The tariff's price unit that goes with this one, and the power of ten that leads to it.
    price_unit: str | None = None
    shift: int = 0

    def convert(self, value: Decimal) -> Decimal:
        return Decimal(f"{value.scaleb(self.shift):f}")


def units_in(text: str) -> list[Unit]:
    return [_unit(found) for found in UNIT.finditer(text)]


def _unit(found: re.Match[str]) -> Unit:
    in_zloty = found["money"][0].lower() in "zp"
    if found["month"]:
        return Unit(Basis.MONTH, shift=0 if in_zloty else -2)
    basis = Basis.CAPACITY if found["capacity"] else Basis.QUANTITY
    if found["kwh"] or found["capacity_kwh"] or found["mwh"]:
        return Unit(basis, PER_KWH, (2 if in_zloty else 0) - (3 if found["mwh"] else 0))
    return Unit(basis, PER_M3, 0 if in_zloty else -2)
