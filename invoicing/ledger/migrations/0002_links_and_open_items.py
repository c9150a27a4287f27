import django.db.models.deletion
from django.db import migrations, models

import gasbilling.common.db_fields


class Migration(migrations.Migration):
    dependencies = [
        ("customers", "0001_initial"),
        ("ledger", "0001_initial"),
    ]

    operations = [
        migrations.AlterField(
            model_name="entry",
            name="kind",
            field=models.CharField(
                choices=[
                    ("opening", "opening balance"),
                    ("invoice", "invoice"),
                    ("correction", "correction"),
                    ("note", "note"),
                    ("interest", "interest"),
                    ("payment", "payment"),
                    ("refund", "refund"),
                    ("write_off", "debt written off"),
                    ("write_back", "overpayment written off"),
                    ("waiver", "interest waived"),
                    ("move", "balance moved"),
                ],
                max_length=12,
                verbose_name="kind",
            ),
        ),
        migrations.CreateModel(
            name="OpenItem",
            fields=[
                (
                    "entry",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="ledger.entry",
                    ),
                ),
                ("document", models.CharField(db_index=True, max_length=40, null=True)),
                ("remaining", gasbilling.common.db_fields.MoneyField(places=2)),
                ("part_paid", models.BooleanField()),
                ("due_date", models.DateField(db_index=True)),
                ("awaits_invoice", models.BooleanField()),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="customers.contract"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="FormerInvoice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.CharField(max_length=300, verbose_name="number")),
                ("key", models.CharField(db_index=True, max_length=300)),
                (
                    "contract",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="former_invoices",
                        to="customers.contract",
                    ),
                ),
                (
                    "entry",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="ledger.entry"
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("contract", "number"), name="former_invoice_once")],
            },
        ),
        migrations.CreateModel(
            name="Link",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("corrects", "Corrects"),
                            ("replaces", "Replaces"),
                            ("due_with", "Due With"),
                            ("continues", "Continues"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="customers.contract"
                    ),
                ),
                (
                    "entry",
                    models.ForeignKey(
                        db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="ledger.entry"
                    ),
                ),
                (
                    "target",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="ledger.entry",
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("entry", "kind", "target"), name="link_once")],
            },
        ),
    ]
