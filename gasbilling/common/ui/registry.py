"""The menu and the slots, which each app fills from its `navigation.py`.

A slot lets a lower app's page show a higher app's data, knowing only a URL name.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from django.conf import settings
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from gasbilling.common.ui.links import Link, permitted

SECTIONS = {
    "dashboard": _("Dashboard"),
    "customers": _("Customers"),
    "readings": _("Readings"),
    "billing": _("Billing"),
    "payments": _("Payments"),
    "reports": _("Reports"),
    "tariffs": _("Tariffs"),
    "administration": _("Administration"),
}
Condition = Callable[[Any], bool]


@dataclass(frozen=True)
class Entry:
    label: object
    url_name: str
    order: int
    when: Condition | None = None


@dataclass(frozen=True)
class Section:
    label: object
    links: list[Link]


_menu: dict[str, list[Entry]] = {section: [] for section in SECTIONS}
_fragments: dict[str, list[Entry]] = defaultdict(list)
_actions: dict[str, list[Entry]] = defaultdict(list)


def add_menu_item(section: str, label: object, url_name: str, *, order: int = 50) -> None:
    _menu[section].append(Entry(label, url_name, order))


def add_fragment(slot: str, url_name: str, *, order: int = 50, when: Condition | None = None) -> None:
    _fragments[slot].append(Entry("", url_name, order, when))


def add_action(slot: str, label: object, url_name: str, *, order: int = 50, when: Condition | None = None) -> None:
    _actions[slot].append(Entry(label, url_name, order, when))


def menu_for(user: Any) -> list[Section]:
    _load_navigation()
    sections = [Section(label, _links(_menu[name], user, None)) for name, label in SECTIONS.items()]
    return [section for section in sections if section.links]


def fragments_for(slot: str, user: Any, record: Any = None) -> list[Link]:
    _load_navigation()
    return _links(_fragments[slot], user, record)


def actions_for(slot: str, user: Any, record: Any = None) -> list[Link]:
    _load_navigation()
    return _links(_actions[slot], user, record)


def _links(entries: list[Entry], user: Any, record: Any) -> list[Link]:
    kwargs = {} if record is None else {"pk": record.pk}
    wanted = [entry for entry in entries if entry.when is None or entry.when(record)]
    wanted.sort(key=lambda entry: entry.order)
    return permitted(user, (Link(entry.label, reverse(entry.url_name, kwargs=kwargs)) for entry in wanted))


def _load_navigation() -> None:
    import_module(settings.ROOT_URLCONF)
