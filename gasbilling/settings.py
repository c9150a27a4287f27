"""Settings. An installation changes them through environment variables."""

from pathlib import Path

import environ
from django.core.management.utils import get_random_secret_key

env = environ.Env()
PACKAGE_DIR = Path(__file__).resolve().parent
DATA_DIR = Path(env.str("GASBILLING_DATA_DIR", default="data")).resolve()
DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
_key = DATA_DIR / "secret_key"
if not _key.exists():
    _key.write_text(get_random_secret_key())
SECRET_KEY = _key.read_text()

INSTALLED_APPS = [
    "gasbilling.site",
    "invoicing",
    "invoicing.ledger",
    "customers",
    "customers.metering",
    "tariffs",
    "gasbilling.common",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "simple_history",
]
DATABASES = {"default": env.db_url("DATABASE_URL", default=f"sqlite:///{DATA_DIR / 'gasbilling.sqlite3'}")}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
        "init_command": "PRAGMA journal_mode=WAL",
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
MEDIA_ROOT = DATA_DIR / "documents"
STATIC_URL = "/static/"
LANGUAGE_CODE = "pl"
TIME_ZONE = "Europe/Warsaw"
USE_TZ = True
