import atexit
import os
import shutil
import tempfile

os.environ["GASBILLING_DATA_DIR"] = tempfile.mkdtemp(prefix="gasbilling-test-")
atexit.register(shutil.rmtree, os.environ["GASBILLING_DATA_DIR"], ignore_errors=True)
# Tests empty the document store, so it must never be a real one.
for name in ("DOCUMENTS_DIR", "STORAGE", "STORAGE_OPTIONS", "URL"):
    os.environ.pop(f"GASBILLING_{name}", None)
for name in ("EMAIL_URL", "REDIS_URL"):
    os.environ.pop(name, None)

from gasbilling.settings import *  # noqa: E402, F403
from gasbilling.settings import DATA_DIR, DATABASES  # noqa: E402

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
TASKS = {"default": {"BACKEND": "django_tasks.backends.immediate.ImmediateBackend"}}
RENDER_AFTER_ISSUE = False
# Otherwise every test client indexes all static files.
WHITENOISE_AUTOREFRESH = True

if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # A file, so that threads, subprocesses and the live server meet real locking.
    DATABASES["default"]["TEST"] = {"NAME": str(DATA_DIR / "test.sqlite3")}
    DATABASES["default"]["OPTIONS"]["init_command"] += ";PRAGMA synchronous=OFF"
