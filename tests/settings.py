import atexit
import os
import shutil
import tempfile

os.environ["GASBILLING_DATA_DIR"] = tempfile.mkdtemp(prefix="gasbilling-test-")
atexit.register(shutil.rmtree, os.environ["GASBILLING_DATA_DIR"], ignore_errors=True)

from gasbilling.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
