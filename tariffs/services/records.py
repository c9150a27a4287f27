"""Saving with the author noted in the record's history."""

from django.contrib.auth.base_user import AbstractBaseUser
from django.db import models

from tariffs.content import Values

Author = AbstractBaseUser | None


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
