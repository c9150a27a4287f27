"""What the XML files for the tax office share: clean text, short element building and a safe parser."""

import re
from datetime import UTC, datetime

from lxml import etree

Element = etree._Element

# XML forbids most of these, and KSeF also rejects those that it merely discourages.
_PLANE_ENDS = "".join(chr(plane * 0x10000 + end) for plane in range(17) for end in (0xFFFE, 0xFFFF))
_UNWANTED = re.compile(f"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufdd0-\ufdef\ufeff{_PLANE_ENDS}]")


def token(text: object, limit: int = 256) -> str:
    """One line without control characters, cut to a schema's length."""
    line = str(text)
    if not line.isprintable():
        line = _UNWANTED.sub(" ", line)
    line = " ".join(line.split())
    return line if len(line) <= limit else line[: limit - 1].rstrip() + "…"


def timestamp(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"


def add(parent: Element, name: str, text: object = None, /, **attributes: str) -> Element:
    """Appends an element in its parent's namespace."""
    tag = parent.tag
    child = etree.SubElement(parent, tag[: tag.find("}") + 1] + name, attributes)
    if text is not None:
        child.text = str(text)
    return child


def add_all(parent: Element, /, **values: object) -> Element:
    """Appends an element for each value that is not empty, in the order given. Returns the parent."""
    for name, value in values.items():
        if value is not None and value != "":
            add(parent, name, value)
    return parent


def safe_parser() -> etree.XMLParser:
    return etree.XMLParser(resolve_entities=False, no_network=True, load_dtd=False)


def parse(content: bytes) -> Element:
    return etree.fromstring(content, safe_parser())
