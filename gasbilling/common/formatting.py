"""Numbers and dates as Poles write them. Screens in English and documents use the same forms."""

from datetime import date
from decimal import Decimal

from gasbilling.common.money import plain

NBSP = "\u00a0"


def number(value: Decimal | int | str, min_places: int = 0) -> str:
    """1234.5 becomes `1 234,5`, with a non-breaking space."""
    whole, _, decimals = plain(Decimal(value), min_places).partition(".")
    sign = "-" if whole.startswith("-") else ""
    grouped = f"{abs(int(whole)):,}".replace(",", NBSP)
    return f"{sign}{grouped},{decimals}" if decimals else f"{sign}{grouped}"


def amount(value: Decimal | int | str) -> str:
    return number(value, 2)


def zloty(value: Decimal | int | str) -> str:
    return f"{amount(value)}{NBSP}zł"


def day(value: date) -> str:
    return f"{value:%d.%m.%Y}"


def month(value: date) -> str:
    return f"{value:%m.%Y}"
