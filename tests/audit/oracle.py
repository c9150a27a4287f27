"""What days of supply are worth, straight from the billing rules. It shares no code with the product."""

from calendar import monthrange
from datetime import timedelta
from fractions import Fraction
from itertools import groupby

KWH_IN_M3, ABONAMENT, FIXED_DISTRIBUTION = 11, 10, 31


def days(first, last):
    return [first + timedelta(n) for n in range((last - first).days + 1)]


def nearest(value):
    return int(value + Fraction(1, 2))


def in_force(dated, day):
    return dated[max(start for start in dated if start <= day)]


def gas(period, volume, price_on):
    """The volume is shared by days wherever the price changes. Prices are whole grosze for a kWh."""
    grosze, days_so_far, volume_so_far = 0, 0, 0
    for price, same in groupby(period, price_on):
        days_so_far += len(list(same))
        share = nearest(Fraction(volume * days_so_far, len(period))) - volume_so_far
        volume_so_far += share
        grosze += share * KWH_IN_M3 * price
    return Fraction(grosze, 100)


def abonament(supplied):
    return ABONAMENT * len({(day.year, day.month) for day in supplied})


def fixed_distribution(supplied):
    return sum(Fraction(FIXED_DISTRIBUTION, monthrange(day.year, day.month)[1]) for day in supplied)
