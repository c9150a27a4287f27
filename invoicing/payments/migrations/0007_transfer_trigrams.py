"""Lets PostgreSQL search transfers as it does customers, where it has pg_trgm."""

from typing import Any

from django.db import migrations


def add_index(apps: Any, schema_editor: Any) -> None:
    if schema_editor.connection.vendor != "postgresql":
        return
    with schema_editor.connection.cursor() as cursor:
        cursor.execute("SELECT 1 FROM pg_extension WHERE extname = 'pg_trgm'")
        if cursor.fetchone():
            columns = "payments_transfer USING gin (search_text gin_trgm_ops)"
            cursor.execute(f"CREATE INDEX IF NOT EXISTS payments_transfer_trgm ON {columns}")


class Migration(migrations.Migration):
    dependencies = [("payments", "0006_interest_worked_at"), ("metering", "0003_trigram_indexes")]
    operations = [migrations.RunPython(add_index, migrations.RunPython.noop)]
