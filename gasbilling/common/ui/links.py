"""Links that show only to those who may follow them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django.urls import reverse

from gasbilling.common.ui.roles import may_open


@dataclass(frozen=True)
class Link:
    label: object
    url: str
    style: str = "secondary"


def link(label: object, url_name: str, *args: Any, style: str = "secondary", query: dict | None = None) -> Link:
    """`style` is `primary`, `secondary` or `danger`."""
    return Link(label, reverse(url_name, args=args, query=query), style)


def permitted(user: Any, links: Iterable[Link]) -> list[Link]:
    return [each for each in links if may_open(user, each.url)]
