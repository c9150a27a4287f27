import django.db.models.deletion
from django.db import migrations, models

import gasbilling.common.db_fields


class Migration(migrations.Migration):
    dependencies = [
        ("audit", "0001_initial"),
        ("tariffs", "0004_parts_and_kinds"),
    ]

    operations = [
        migrations.CreateModel(
            name="OperatorPoint",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("ppg", models.CharField(max_length=40, verbose_name="point id (PPG)")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("new", "not compared yet"),
                            ("agrees", "agrees"),
                            ("differs", "differs"),
                            ("waits", "waits for our invoice"),
                            ("other_periods", "billed in other periods"),
                        ],
                        db_index=True,
                        default="new",
                        max_length=15,
                        verbose_name="status",
                    ),
                ),
                (
                    "seller",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="tariffs.issuer",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="OperatorLine",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("invoice_number", models.CharField(blank=True, max_length=60)),
                ("first_day", models.DateField()),
                ("last_day", models.DateField()),
                ("charge", models.CharField(blank=True, max_length=120)),
                ("group", models.CharField(blank=True, max_length=30)),
                ("volume", models.BigIntegerField(null=True)),
                ("energy", models.BigIntegerField(null=True)),
                ("net", gasbilling.common.db_fields.MoneyField(places=2)),
                (
                    "point",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="lines", to="audit.operatorpoint"
                    ),
                ),
            ],
        ),
        migrations.AddConstraint(
            model_name="operatorpoint",
            constraint=models.UniqueConstraint(fields=("ppg", "seller"), name="operator_point_once"),
        ),
    ]
