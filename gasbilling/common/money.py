"""Exact arithmetic for money, prices and quantities. Rounding is always half away from zero."""

from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

Exact = Decimal | Fraction | int

ZERO = Decimal("0.00")
_STEPS = [Decimal(1).scaleb(-places) for places in range(13)]


def divide_whole(numerator: int, denominator: int) -> int:
    """The nearest whole number to numerator / denominator, for a positive denominator."""
    nearest = (2 * abs(numerator) + denominator) // (2 * denominator)
    return nearest if numerator >= 0 else -nearest


def round_to(value: Exact, places: int) -> Decimal:
    if isinstance(value, Decimal):
        # Adding zero turns -0.00 into 0.00.
        return value.quantize(_STEPS[places], ROUND_HALF_UP) + 0
    return Decimal(divide_whole(value.numerator * 10**places, value.denominator)).scaleb(-places)


def round_whole(value: Exact) -> int:
    if isinstance(value, Decimal):
        return int(value.to_integral_value(ROUND_HALF_UP))
    return divide_whole(*value.as_integer_ratio())


def round_money(value: Exact) -> Decimal:
    return round_to(value, 2)


def plain(value: Decimal | int, min_places: int = 0) -> str:
    """Digits and a point only, without trailing zeros beyond `min_places`: the form for files."""
    whole, _, decimals = f"{Decimal(value):f}".partition(".")
    decimals = decimals.rstrip("0").ljust(min_places, "0")
    return f"{whole}.{decimals}" if decimals else whole
