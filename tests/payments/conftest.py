import pytest

from tests import firm


@pytest.fixture
def seller(db, english):
    return firm.issuer(account_prefix="101000009999")
