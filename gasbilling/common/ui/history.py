"""Who changed what and when, from django-simple-history's records."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import zip_longest
from typing import Any

from django.core.exceptions import ObjectDoesNotExist
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from gasbilling.common import formatting

SHOWN_REVISIONS = 20


@dataclass(frozen=True)
class Change:
    label: str
    old: Any
    new: Any


@dataclass(frozen=True)
class Revision:
    when: datetime
    who: Any
    created: bool
    reason: str
    changes: list[Change]


def revisions(record: Any) -> list[Revision]:
    """The latest ones first. A save that changed nothing is left out."""
    stored = list(record.history.select_related("history_user")[: SHOWN_REVISIONS + 1])
    found = [
        Revision(new.history_date, new.history_user, new.history_type == "+", new.history_change_reason, changes)
        for new, old in zip_longest(stored[:SHOWN_REVISIONS], stored[1:])
        if (changes := _changes(record, old, new)) or old is None
    ]
    return found[:SHOWN_REVISIONS]


def _changes(record: Any, old: Any, new: Any) -> list[Change]:
    if old is None:
        return []
    fields = [record._meta.get_field(name) for name in new.diff_against(old).changed_fields]
    return [Change(capfirst(field.verbose_name), _shown(old, field), _shown(new, field)) for field in fields]


def _shown(revision: Any, field: Any) -> Any:
    try:
        value = getattr(revision, field.name)
    except ObjectDoesNotExist:
        return _("(deleted)")
    if value is None or value == "":
        return "—"
    if field.choices:
        return dict(field.flatchoices).get(value, value)
    if isinstance(value, bool):
        return _("yes") if value else _("no")
    if isinstance(value, Decimal):
        return formatting.number(value)
    return value if isinstance(value, date) else str(value)
