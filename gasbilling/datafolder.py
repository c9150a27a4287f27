"""The folder that holds an installation's database, keys and documents."""

import os
import secrets
import tempfile
from pathlib import Path

import environ

CONFIGURATION, DATABASE = "gasbilling.env", "gasbilling.sqlite3"
SYSTEM_CONFIGURATION = Path("/etc/gasbilling", CONFIGURATION)


def locate() -> Path:
    """Reads the configuration file into the environment, whose own variables win, and gives the data folder.

    A folder that is named, or that lies here, has only its own file. So a demo or a test never finds a real database.
    """
    folder = Path(os.environ.get("GASBILLING_DATA_DIR", "data")).expanduser()
    is_chosen = "GASBILLING_DATA_DIR" in os.environ or folder.exists()
    for file in [folder / CONFIGURATION] if is_chosen else [SYSTEM_CONFIGURATION]:
        if file.is_file():
            environ.Env.read_env(file)
    return Path(os.environ.get("GASBILLING_DATA_DIR", "data")).expanduser().resolve()


def hand_over(folder: Path, *paths: Path) -> None:
    """What root writes in a shell must stay readable to the service, which owns the data folder."""
    owner = folder.stat()
    for path in paths if os.geteuid() == 0 and owner.st_uid else ():
        os.chown(path, owner.st_uid, owner.st_gid)


def prepare(folder: Path) -> Path:
    """Creates the folder, or takes an existing one, and makes it private to its owner."""
    folder = folder.expanduser().resolve()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    status = folder.stat()
    if status.st_mode & 0o077 and status.st_uid == os.geteuid():
        folder.chmod(0o700)
    return folder


def kept_secret(path: Path, *, length: int = 48) -> str:
    """The secret in this file, generated on first use. Processes that start together get the same one."""
    if not path.exists():
        with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:
            draft.write(secrets.token_urlsafe(length))
            draft.flush()
            os.fsync(draft.fileno())
            try:
                # A link appears whole or not at all, and never replaces the winner's file.
                os.link(draft.name, path)
            except FileExistsError:
                return path.read_text().strip()
    return path.read_text().strip()
