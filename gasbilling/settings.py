"""Settings. An installation changes them through its file or environment, as listed in docs/operations.md."""

from datetime import timedelta
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import environ
import font_source_sans_pro
from csp.constants import NONE, SELF
from django.utils.translation import pgettext_lazy

from gasbilling import datafolder
from gasbilling.mailserver import mail_settings

env = environ.Env()
PACKAGE_DIR = Path(__file__).resolve().parent
DATA_DIR = datafolder.prepare(datafolder.locate())
SECRET_KEY_FROM_ENVIRONMENT = env.str("GASBILLING_SECRET_KEY", default="")
SECRET_KEY = SECRET_KEY_FROM_ENVIRONMENT or datafolder.kept_secret(DATA_DIR / "secret_key")
DEBUG = env.bool("GASBILLING_DEBUG", default=False)

PROJECT_APPS = [
    "gasbilling.site",
    "invoicing.closing",
    "invoicing.audit",
    "invoicing.balances",
    "invoicing.charges",
    "invoicing.forecasts",
    "invoicing.payments",
    "invoicing.ksef",
    "invoicing.delivery",
    "invoicing.reports",
    "invoicing",
    "invoicing.printing",
    "invoicing.ledger",
    "customers",
    "customers.agreements",
    "customers.contacts",
    "customers.metering",
    "customers.qualification",
    "tariffs",
    "gasbilling.common",
    "gasbilling.common.importing",
]
INSTALLED_APPS = [
    *PROJECT_APPS,
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "axes",
    "bootstrap",
    "crispy_bootstrap5",
    "crispy_forms",
    "csp",
    "django_filters",
    "django_htmx",
    "django_otp",
    "django_otp.plugins.otp_static",
    "django_otp.plugins.otp_totp",
    "django_tables2",
    "django_tasks",
    "django_tasks_db",
    "simple_history",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "gasbilling.common.ui.middleware.LanguageMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django_otp.middleware.OTPMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "gasbilling.site.access.idle.IdleMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "gasbilling.common.ui.middleware.RoleMiddleware",
    "gasbilling.site.access.gate.LoginStepsMiddleware",
    "gasbilling.site.access.limits.LimitMiddleware",
    "simple_history.middleware.HistoryRequestMiddleware",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "gasbilling.urls"
WSGI_APPLICATION = "gasbilling.wsgi.application"

# Database

DATABASES = {"default": env.db_url("DATABASE_URL")} if env.str("DATABASE_URL", default="") else {}
DATABASES.setdefault("default", {"ENGINE": "django.db.backends.sqlite3", "NAME": str(DATA_DIR / datafolder.DATABASE)})
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
        # The cache holds all that one chunk of a run writes.
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA cache_size=-16000",
    }
# A new connection reads the whole schema before its first query, which costs more than most pages do.
DATABASES["default"].setdefault("CONN_MAX_AGE", 600)
DATABASES["default"]["CONN_HEALTH_CHECKS"] = True
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

# Address and HTTPS

PUBLIC_URL = env.str("GASBILLING_URL", default="").rstrip("/")
_public = urlsplit(PUBLIC_URL)
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *([_public.hostname] if _public.hostname else [])]
CSRF_TRUSTED_ORIGINS = [f"{_public.scheme}://{_public.netloc}"] if PUBLIC_URL else []
if _public.scheme == "https":
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = LANGUAGE_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = [r"^health/$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": [NONE],
        "script-src": [SELF],
        "style-src": [SELF],
        "font-src": [SELF],
        "connect-src": [SELF],
        # Bootstrap draws ticks and arrows with data: images.
        "img-src": [SELF, "data:"],
        "form-action": [SELF],
        "base-uri": [NONE],
        "frame-ancestors": [NONE],
    }
}

# Users

LOGIN_URL = "login"
LOGIN_REDIRECT_URL = "dashboard"
LOGOUT_REDIRECT_URL = "login"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator"},
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
# An office shares one address, so one person's mistakes must not lock out the rest.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_LOCKOUT_TEMPLATE = "site/locked.html"
OTP_TOTP_ISSUER = "gasbilling"
SESSION_IDLE_SECONDS = env.int("GASBILLING_IDLE_MINUTES", default=60) * 60
SESSION_COOKIE_AGE = env.int("GASBILLING_SESSION_HOURS", default=12) * 3600
# Showing a page must not write to the database, or it would wait for a bill run's lock on SQLite.
MESSAGE_STORAGE = "django.contrib.messages.storage.cookie.CookieStorage"

# Pages

_packaged_templates = PACKAGE_DIR / "templates"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_packaged_templates if _packaged_templates.is_dir() else PACKAGE_DIR.parent / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "builtins": [
                "django.templatetags.i18n",
                "django.templatetags.static",
                "gasbilling.common.templatetags.figures",
                "gasbilling.common.templatetags.layout",
            ],
        },
    }
]
CRISPY_ALLOWED_TEMPLATE_PACKS = CRISPY_TEMPLATE_PACK = "bootstrap5"
FILTERS_EMPTY_CHOICE_LABEL = pgettext_lazy("filter", "all")
DJANGO_TABLES2_TEMPLATE = "common/table.html"
# The grids for readings and tariffs post several fields a row.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000

STATIC_URL = "/static/"
STATICFILES_DIRS = [("fonts", font_source_sans_pro.font_directory)]
WHITENOISE_USE_FINDERS = True
WHITENOISE_MAX_AGE = 0 if DEBUG else 600

LANGUAGE_CODE = "pl"
LANGUAGES = [("pl", "Polski"), ("en", "English")]
LANGUAGE_COOKIE_AGE = 365 * 24 * 3600
LANGUAGE_COOKIE_SAMESITE = "Lax"
LOCALE_PATHS = [PACKAGE_DIR / "locale"]
FORMAT_MODULE_PATH = "gasbilling.locale"
TIME_ZONE = "Europe/Warsaw"
USE_TZ = True

# Stored documents

MEDIA_ROOT = Path(env.str("GASBILLING_DOCUMENTS_DIR", default=str(DATA_DIR / "documents")))
FILE_UPLOAD_PERMISSIONS = 0o600
FILE_UPLOAD_DIRECTORY_PERMISSIONS = 0o700
STORAGES = {
    "default": {
        "BACKEND": env.str("GASBILLING_STORAGE", default="django.core.files.storage.FileSystemStorage"),
        "OPTIONS": env.json("GASBILLING_STORAGE_OPTIONS", default={}),
    },
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}

# Backups

BACKUP_DIR = env.str("GASBILLING_BACKUP_DIR", default="")
BACKUPS_KEPT = env.int("GASBILLING_BACKUPS_KEPT", default=7)
BACKUP_RECIPIENTS = env.str("GASBILLING_BACKUP_RECIPIENT", default="").split()

# Background work

# A chunk is one transaction, and on SQLite about the longest that a clerk waits to save.
RUN_CHUNK_SIZE = env.int("GASBILLING_CHUNK_SIZE", default=500)
REDIS_URL = env.str("REDIS_URL", default="")
TASKS: dict[str, dict[str, Any]] = {"default": {"BACKEND": "django_tasks_db.DatabaseBackend"}}
if REDIS_URL:
    INSTALLED_APPS += ["django_rq", "django_tasks_rq"]
    TASKS = {"default": {"BACKEND": "gasbilling.common.redis_tasks.RedisBackend"}}
    RQ_QUEUES = {"default": {"URL": REDIS_URL, "DEFAULT_TIMEOUT": 24 * 3600}}
# Without it, an invoice's PDF is rendered when it is first asked for.
RENDER_AFTER_ISSUE = env.bool("GASBILLING_RENDER_AFTER_ISSUE", default=True)

# E-mail

EMAIL_CONFIGURED = bool(env.str("EMAIL_URL", default=""))
if EMAIL_CONFIGURED:
    globals().update(mail_settings(env.str("EMAIL_URL")))
else:
    EMAIL_BACKEND = "django.core.mail.backends.dummy.EmailBackend"
DEFAULT_FROM_EMAIL = env.str("GASBILLING_EMAIL_FROM", default="gasbilling@localhost")
EMAIL_TIMEOUT = 30

# Logs

_log_level = env.str("GASBILLING_LOG_LEVEL", default="WARNING").upper()
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain", "level": _log_level}},
    "root": {"handlers": ["stderr"], "level": _log_level},
    "loggers": {
        "django": {"handlers": [], "level": "NOTSET"},
        "axes": {"level": "WARNING"},
        "fontTools": {"level": "ERROR"},
        # A page's fragments arrive together, so a short queue is normal.
        "waitress.queue": {"level": "ERROR"},
    },
}
