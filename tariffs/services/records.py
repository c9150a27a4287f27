"""Saving with the author noted in the record's history."""

from datetime import date

from django.contrib.auth.base_user import AbstractBaseUser
from django.contrib.auth.models import AnonymousUser
from django.db import models
from django.utils.translation import gettext as _

from gasbilling.common import formatting
from tariffs.content import Values

Author = AbstractBaseUser | AnonymousUser | None


def save_changes(record: models.Model, values: Values, user: Author) -> None:
    """Writes only if something differs, so that the history holds real changes only."""
    changed = record.pk is None or any(getattr(record, key) != value for key, value in values.items())
    if changed:
        for key, value in {**values, "_history_user": user}.items():
            setattr(record, key, value)
        record.save()


def delete(record: models.Model, user: Author) -> None:
    record._history_user = user  # type: ignore[attr-defined]
    record.delete()


def corrections_notice(since: date) -> str:
    return _("Invoices already issued for days from %(day)s stay as they are until you issue corrections.") % {
        "day": formatting.day(since)
    }
