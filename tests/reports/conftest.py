from tests.ksef.conftest import connected, ksef  # noqa: F401
