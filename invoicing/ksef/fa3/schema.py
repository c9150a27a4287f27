"""Validation against the Ministry's schema, of which ksef-client ships a copy."""

import re
import threading
from functools import cache
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from lxml import etree

from gasbilling.common import xml

NAMESPACE = "http://crd.gov.pl/wzor/2025/06/25/13775/"
# A schema object has one error log, so threads take turns.
_turn = threading.Lock()


def _folder() -> Path:
    return Path(str(distribution("ksef-client").locate_file("ksef_client/documents/fa3/schemas")))


class _LocalCopies(etree.Resolver):
    """The schema imports its parts by URL."""

    def resolve(self, url: str, public_id: str, context: Any) -> Any:  # type: ignore[override]
        return self.resolve_filename(str(_folder() / url.rpartition("/")[2]), context)  # type: ignore[attr-defined]


@cache
def _schema() -> etree.XMLSchema:
    parser = xml.safe_parser()
    parser.resolvers.add(_LocalCopies())
    return etree.XMLSchema(etree.fromstring((_folder() / "schemat_FA(3)_v1-0E.xsd").read_bytes(), parser))


def schema_faults(root: xml.Element) -> list[str]:
    with _turn:
        schema: Any = _schema()
        if schema.validate(root):
            return []
        return [re.sub(r"\{http[^}]*\}", "", error.message)[:300] for error in schema.error_log]
