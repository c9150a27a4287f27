from collections.abc import Sequence

from django.db.models import Model


def update_rows(rows: Sequence[Model], *fields: str) -> None:
    """bulk_update() as an upsert, which spares building a CASE for each value. The rows must exist."""
    if rows:
        model = type(rows[0])
        model._default_manager.bulk_create(rows, update_conflicts=True, update_fields=fields, unique_fields=["pk"])
