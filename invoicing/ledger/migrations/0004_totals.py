import django.db.models.deletion
from django.db import migrations, models

import gasbilling.common.db_fields


class Migration(migrations.Migration):
    dependencies = [
        ("customers", "0005_contacts_in_search"),
        ("ledger", "0003_collection_and_refunds"),
        ("tariffs", "0004_parts_and_kinds"),
    ]

    operations = [
        migrations.CreateModel(
            name="Balance",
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
                ("amount", gasbilling.common.db_fields.MoneyField(places=2)),
                (
                    "seller",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="tariffs.issuer",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Turnover",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("day", models.DateField(db_index=True)),
                ("kind", models.CharField(max_length=12)),
                ("amount", gasbilling.common.db_fields.MoneyField(places=2)),
                (
                    "seller",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="tariffs.issuer",
                    ),
                ),
            ],
        ),
    ]
