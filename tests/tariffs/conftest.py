import pytest

from tests.tariffs.samples import load


@pytest.fixture
def tariff(db, english):
    return load()
