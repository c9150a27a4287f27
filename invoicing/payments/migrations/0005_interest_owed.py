import django.db.models.deletion
from django.db import migrations, models

import gasbilling.common.db_fields


class Migration(migrations.Migration):
    dependencies = [
        ("customers", "0005_contacts_in_search"),
        ("payments", "0004_collection_and_refunds"),
    ]

    operations = [
        migrations.CreateModel(
            name="InterestOwed",
            fields=[
                (
                    "contract",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="customers.contract",
                    ),
                ),
                ("on_paid", gasbilling.common.db_fields.MoneyField(places=2)),
                ("on_all", gasbilling.common.db_fields.MoneyField(places=2)),
                ("has_problem", models.BooleanField()),
                ("last_due", models.DateField()),
            ],
        ),
    ]
