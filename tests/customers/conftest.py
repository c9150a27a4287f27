import pytest

from tests.customers import world


@pytest.fixture(autouse=True)
def _in_english(english):
    pass


@pytest.fixture
def seller(db):
    return world.make_seller()


@pytest.fixture
def operator(db):
    return world.make_operator()


@pytest.fixture
def supply(seller):
    """Anna Żółć's point in W2, supplied from 1 January 2025, whose meter G-OLD opened at 1000."""
    return world.open_supply(world.new_contract(seller), ppg="8018590365500000000012", serial="G-OLD")
