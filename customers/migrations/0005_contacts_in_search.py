from typing import Any

from django.db import migrations, models

import gasbilling.common.db_fields
from gasbilling.common.db_bulk import in_chunks
from gasbilling.common.text import fold, phone_key


def refold(apps: Any, schema_editor: Any) -> None:
    model = apps.get_model("customers", "Customer")
    for customers in in_chunks(model.objects.exclude(email="", phone="", tax_id="")):
        for each in customers:
            texts = (each.name, each.number, each.nip, each.street, each.postcode, each.city, each.tax_id, each.email)
            each.search_text = fold(" ".join([*texts, phone_key(each.phone)]))
        model.objects.bulk_update(customers, ["search_text"])


class Migration(migrations.Migration):
    dependencies = [
        ("customers", "0004_former_accounts"),
    ]

    operations = [
        migrations.AddField(
            model_name="customer",
            name="former_numbers",
            field=models.TextField(blank=True, editable=False),
        ),
        migrations.AddField(
            model_name="historicalcustomer",
            name="former_numbers",
            field=models.TextField(blank=True, editable=False),
        ),
        migrations.AlterField(
            model_name="customer",
            name="search_text",
            field=gasbilling.common.db_fields.FoldedTextField(
                blank=True,
                db_index=True,
                editable=False,
                sources=(
                    "name",
                    "number",
                    "nip",
                    "street",
                    "postcode",
                    "city",
                    "tax_id",
                    "email",
                    "phone_digits",
                    "former_numbers",
                ),
            ),
        ),
        migrations.RunPython(refold, migrations.RunPython.noop),
    ]
