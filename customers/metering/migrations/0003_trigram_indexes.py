"""Lets PostgreSQL search without reading whole tables. Where pg_trgm cannot be had, search works without it."""

import logging
from typing import Any

from django.db import DatabaseError, migrations, transaction

_TABLES = ("customers_customer", "customers_contract", "customers_meteringpoint", "metering_meter")


def add_indexes(apps: Any, schema_editor: Any) -> None:
    if schema_editor.connection.vendor != "postgresql":
        return
    try:
        with transaction.atomic():
            schema_editor.execute("CREATE EXTENSION IF NOT EXISTS pg_trgm")
    except DatabaseError as error:
        logging.getLogger(__name__).warning("Search gets no indexes, for want of pg_trgm: %s", error)
        return
    for table in _TABLES:
        schema_editor.execute(
            f"CREATE INDEX IF NOT EXISTS {table}_trgm ON {table} USING gin (search_text gin_trgm_ops)"
        )


class Migration(migrations.Migration):
    dependencies = [("metering", "0002_suspended_estimates"), ("customers", "0005_contacts_in_search")]
    operations = [migrations.RunPython(add_indexes, migrations.RunPython.noop)]
