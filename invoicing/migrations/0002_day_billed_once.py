from typing import Any

from django.db import migrations

# A one-element range stands in for equality, which GiST would need the btree_gist extension for.
EXCLUSION = """
ALTER TABLE invoicing_section ADD CONSTRAINT day_billed_once EXCLUDE USING gist (
    int8range(supply_id, supply_id, '[]') WITH &&,
    daterange(first_day, last_day, '[]') WITH &&
) WHERE (superseded_by_id IS NULL)
"""


def add_exclusion(apps: Any, schema_editor: Any) -> None:
    if schema_editor.connection.vendor == "postgresql":
        schema_editor.execute(EXCLUSION)


class Migration(migrations.Migration):
    dependencies = [("invoicing", "0001_initial")]
    operations = [migrations.RunPython(add_exclusion)]
