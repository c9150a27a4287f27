from tests.tariffs.conftest import tariff  # noqa: F401
