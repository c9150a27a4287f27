from tests.customers.conftest import _in_english, operator, seller, supply  # noqa: F401
