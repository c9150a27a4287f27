from datetime import date

import pytest

from tariffs.models import Issuer, Tariff
from tests.importing import tables


def _issuer(code, groups, **tariff):
    issuer = Issuer.objects.create(code=code, name=f"{code.title()} S.A.", nip="9990000014", postcode="00-001")
    active = Tariff.objects.create(issuer=issuer, name=code, status="active", valid_from=date(2020, 1, 1), **tariff)
    for group in groups:
        active.groups.create(code=group)


@pytest.fixture
def issuers(db, english):
    _issuer("gaz", ["W1", "W2"])
    _issuer("osd", ["W-5"], day_offset_hours=6)
    _issuer("m3", ["W"], day_offset_hours=-2, price_unit="zł/m3")


@pytest.fixture
def point(issuers):
    """Meter G1 at PPG, which stood at 1000 at the end of 2025."""
    assert tables.customers().saved
