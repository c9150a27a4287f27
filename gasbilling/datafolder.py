"""The folder that holds an installation's database, keys and documents."""

import os
import secrets
import tempfile
from pathlib import Path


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
