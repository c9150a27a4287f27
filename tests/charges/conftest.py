from decimal import Decimal

import pytest

from tariffs.models import CalorificValue
from tests import firm


@pytest.fixture
def household(db):
    """20 gr/kWh, 10 zł a month and 11 kWh in a m³, supplied since 2025."""
    return firm.supply(firm.simple_seller())


@pytest.fixture
def works(db):
    """Gazpartner's group W with 120 m³/h, supplied since April 2008, on gas of the reference calorific value."""
    seller = firm.published("gazpartner-2")
    firm.calorific("2008-03", 12)
    CalorificValue.objects.update(value=Decimal("39.5"), unit="MJ/m3")
    return firm.supply(seller, "2008-04-01", nip="9994000057", operator=seller, operator_group="W", capacity=120)


@pytest.fixture
def prepaid_point(db):
    seller = firm.published("ignitis-1")
    firm.calorific("2026-01", 1, "11.342")
    return firm.supply(seller, "2026-01-01", group="E0")
