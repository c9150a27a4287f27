from functools import partial

import httpx
import pytest

from tests.ksef.fake_service import FakeKsef
from tests.ksef.office import connect


@pytest.fixture(autouse=True)
def ksef(monkeypatch):
    """Every HTTP client made in these tests talks to the fake in memory, so none can open a socket."""
    fake = FakeKsef()
    monkeypatch.setattr(httpx, "Client", partial(httpx.Client, transport=httpx.MockTransport(fake)))
    return fake


@pytest.fixture
def pauses(monkeypatch):
    taken = []
    monkeypatch.setattr("invoicing.ksef.gateway.time.sleep", taken.append)
    return taken


@pytest.fixture
def connected(seller):
    connect(seller)
    return seller
