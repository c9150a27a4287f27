import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import gasbilling.common.db_fields


class Migration(migrations.Migration):
    dependencies = [
        ("customers", "0004_former_accounts"),
        ("invoicing", "0005_irregularity"),
        ("tariffs", "0004_parts_and_kinds"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="BadDebtRelief",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", models.DateField(db_index=True)),
                (
                    "ground",
                    models.CharField(
                        choices=[
                            ("vat_payer", "the debtor is an active VAT payer"),
                            ("judgment", "a final judgment, passed to enforcement"),
                            ("register", "an entry in a national register of debts"),
                            ("bankruptcy", "consumer bankruptcy"),
                        ],
                        max_length=10,
                    ),
                ),
                ("day", models.DateField()),
                ("gross", gasbilling.common.db_fields.MoneyField(places=2, verbose_name="gross")),
                ("totals", models.JSONField()),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="customers.contract"
                    ),
                ),
                (
                    "created_by",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "invoice",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="invoicing.invoice",
                    ),
                ),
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
            options={
                "abstract": False,
            },
        ),
    ]
