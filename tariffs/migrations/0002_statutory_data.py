from datetime import date
from decimal import Decimal
from typing import Any

from django.db import migrations

VAT = [
    (date(1993, 7, 5), 22),
    (date(2011, 1, 1), 23),
    (date(2022, 1, 1), 8),
    (date(2022, 2, 1), 0),
    (date(2023, 1, 1), 23),
]
EXCISE = [(date(2013, 11, 1), "1.28", "0.362"), (date(2022, 1, 1), "1.38", "0.390")]


def add_statutory_data(apps: Any, schema_editor: Any) -> None:
    def rows(model: str) -> Any:
        return apps.get_model("tariffs", model).objects.using(schema_editor.connection.alias)

    for valid_from, percent in VAT:
        rows("VatRate").create(valid_from=valid_from, percent=percent)
    for valid_from, per_gj, surcharge in EXCISE:
        rows("ExciseRate").create(valid_from=valid_from, per_gj=Decimal(per_gj), surcharge=Decimal(surcharge))
    rows("PriceCap").create(valid_from=date(2023, 1, 1), valid_to=date(2024, 6, 30), price=Decimal("20.017"))


class Migration(migrations.Migration):
    dependencies = [("tariffs", "0001_initial")]
    operations = [migrations.RunPython(add_statutory_data)]
