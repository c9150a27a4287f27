"""The two promises, checked against the released code itself. `make promises` runs these."""

import io
import json
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

from tests.installation import Installation

RELEASE = "e6932ee799e1688b69a7b902a72a5044e7f4b7a6"
HERE = Path(__file__).resolve().parent
CHECKOUT = HERE.parents[1]


class Version(Installation):
    """An installation worked by the code in `tree`."""

    def __init__(self, tree, folder, **variables):
        super().__init__(folder, PYTHONPATH=str(tree), DJANGO_SETTINGS_MODULE="gasbilling.settings", **variables)
        self.tree = tree

    def run(self, *arguments):
        return self._python(self.tree / "manage.py", *arguments)

    def script(self, name, *arguments, given=None):
        done = self._python(HERE / "scripts" / name, *arguments, input=json.dumps(given))
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    def _python(self, *arguments, **options):
        command = [sys.executable, *map(str, arguments)]
        return subprocess.run(command, env=self.env, capture_output=True, text=True, timeout=900, **options)


@pytest.fixture(scope="session")
def released_tree(tmp_path_factory):
    archive = subprocess.run(["git", "archive", RELEASE], cwd=CHECKOUT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"this clone lacks the released commit {RELEASE[:7]}")
    tree = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(tree, filter="data")
    return tree
