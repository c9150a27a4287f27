from datetime import date
from decimal import Decimal
from typing import Any

from django.db import migrations

RATES = {
    "civil": [
        (date(2022, 9, 8), "12.25"),
        (date(2023, 9, 7), "11.50"),
        (date(2023, 10, 5), "11.25"),
        (date(2025, 5, 8), "10.75"),
        (date(2025, 7, 3), "10.50"),
        (date(2025, 9, 4), "10.25"),
        (date(2025, 10, 9), "10.00"),
        (date(2025, 11, 6), "9.75"),
        (date(2025, 12, 4), "9.50"),
        (date(2026, 3, 5), "9.25"),
    ],
    "commercial": [
        (date(2024, 1, 1), "15.75"),
        (date(2025, 7, 1), "15.25"),
        (date(2026, 1, 1), "14.00"),
        (date(2026, 7, 1), "13.75"),
    ],
}


def add_rates(apps: Any, schema_editor: Any) -> None:
    rates = apps.get_model("payments", "InterestRate").objects.using(schema_editor.connection.alias)
    for kind, dated in RATES.items():
        for valid_from, percent in dated:
            rates.create(kind=kind, valid_from=valid_from, percent=Decimal(percent))


class Migration(migrations.Migration):
    dependencies = [("payments", "0001_initial")]
    operations = [migrations.RunPython(add_rates)]
