import os
import shutil
from decimal import Decimal
from pathlib import Path
from unittest import mock
from urllib.parse import urlsplit

import hypothesis
import pytest
from django.conf import settings
from django.contrib.auth.models import Group, User
from django.db import connection, connections
from django.test import Client, TransactionTestCase
from django.utils import translation

from gasbilling.common.ui.roles import GROUP_NAMES, Role
from tariffs.models import CalorificValue
from tests import browser, database, firm

SHARED = Path(__file__).resolve().parents[2] / "shared"
PASSWORD = "correct horse battery"

hypothesis.settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=50, suppress_health_check=["too_slow"]
)
hypothesis.settings.load_profile("seeded")


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock():
        snapshot = database.snapshot()
        restore = snapshot.__enter__()
    with mock.patch.object(TransactionTestCase, "_fixture_teardown", lambda _: restore()):
        yield
    with django_db_blocker.unblock():
        snapshot.__exit__(None, None, None)


@pytest.fixture(autouse=True)
def _leave_nothing_behind():
    documents = settings.MEDIA_ROOT
    yield
    translation.deactivate()
    shutil.rmtree(documents, ignore_errors=True)


@pytest.fixture
def english():
    """Messages in English, from services and from the clients of each role."""
    with translation.override("en"):
        yield


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("../shared is absent")
    return SHARED


@pytest.fixture
def committed(django_capture_on_commit_callbacks):
    """`with committed():` runs the tasks that the block leaves for after the commit."""
    return lambda: django_capture_on_commit_callbacks(execute=True)


@pytest.fixture
def seller(db):
    return firm.simple_seller()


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


def _user(role):
    user = User.objects.create_user(role.name.lower(), password=PASSWORD)
    user.groups.add(Group.objects.get(name=GROUP_NAMES[role]))
    return user


@pytest.fixture
def administrator(db):
    return _user(Role.ADMINISTRATOR)


@pytest.fixture
def clerk(db):
    return _user(Role.CLERK)


@pytest.fixture
def reader(db):
    return _user(Role.READER)


def _client(user, request):
    client = Client()
    client.force_login(user)
    if "english" in request.fixturenames:
        client.cookies[settings.LANGUAGE_COOKIE_NAME] = "en"
    return client


@pytest.fixture
def administrator_client(administrator, request):
    return _client(administrator, request)


@pytest.fixture
def clerk_client(clerk, request):
    return _client(clerk, request)


@pytest.fixture
def reader_client(reader, request):
    return _client(reader, request)


@pytest.fixture(scope="module")
def chromium():
    if not browser.find_chromium():
        pytest.skip("Chromium is not installed")
    # Inside Playwright's loop Django opens other connections, and restoring PostgreSQL would cut off this one.
    connections.close_all()
    # Playwright keeps an event loop running in this thread, which Django mistakes for async code.
    with mock.patch.dict("os.environ", DJANGO_ALLOW_ASYNC_UNSAFE="1"), browser.running_chromium() as running:
        yield running


@pytest.fixture
def page(chromium, live_server, transactional_db):
    """A browser tab on the live server. A script error, CSP violation or server error fails the test."""
    context = chromium.new_context(base_url=live_server.url, viewport={"width": 1366, "height": 900})
    context.set_default_timeout(30_000)
    tab = context.new_page()
    errors = browser.watch_for_errors(tab)
    yield tab
    context.close()
    assert not errors


@pytest.fixture
def log_in(page, live_server, request):
    """Logs the tab in as the given user."""

    def log_in_as(user):
        cookies = _client(user, request).cookies
        page.context.add_cookies([{"name": n, "value": c.value, "url": live_server.url} for n, c in cookies.items()])

    return log_in_as


@pytest.fixture
def redis_url():
    """The emptied Redis that .ci/with-services starts."""
    import redis

    url = os.environ.get("TEST_REDIS_URL") or pytest.skip("run under .ci/with-services")
    # Each test process has a database of its own.
    url = f"{url.rpartition('/')[0]}/{os.environ.get('PYTEST_XDIST_WORKER', 'gw0').removeprefix('gw')}"
    redis.Redis.from_url(url).flushdb()
    return url


@pytest.fixture
def empty_postgresql_url(db):
    """A new database on the server that the suite runs on."""
    if connection.vendor != "postgresql":
        pytest.skip("run under .ci/with-services")
    name = f"{connection.settings_dict['NAME']}_empty"
    with connection._nodb_cursor() as cursor:
        cursor.execute(f'CREATE DATABASE "{name}"')
        yield urlsplit(os.environ["DATABASE_URL"])._replace(path=f"/{name}").geturl()
        cursor.execute(f'DROP DATABASE "{name}" WITH (FORCE)')
