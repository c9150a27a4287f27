import pytest

from tests import firm


@pytest.fixture
def seller(db):
    return firm.simple_seller()


@pytest.fixture
def committed(django_capture_on_commit_callbacks):
    """`with committed():` runs the tasks that the block leaves for after the commit."""
    return lambda: django_capture_on_commit_callbacks(execute=True)
