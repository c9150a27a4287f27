import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import gasbilling.common.db_fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("customers", "0003_handovers_and_voiding"),
        ("tariffs", "0003_seller_details"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Vouched",
            fields=[
                (
                    "supply",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="customers.supply",
                    ),
                ),
                ("digest", models.CharField(max_length=16)),
            ],
        ),
        migrations.CreateModel(
            name="Finding",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "code",
                    models.CharField(
                        choices=[
                            ("unbilled", "Days unbilled past their time"),
                            ("invoice_differs", "Invoice differs from the facts"),
                            ("beyond_limit", "Difference beyond the tariff's limit"),
                            ("cannot_check", "Invoice no longer follows from the facts"),
                            ("unfounded_estimate", "Estimate against the tariff"),
                            ("unfounded_top_up", "Top-up of a point that was not prepaid"),
                            ("billed_twice", "Gas billed to two customers"),
                            ("billed_to_nobody", "Gas billed to nobody"),
                            ("interest_differs", "Interest whose ground has changed"),
                            ("credit_unfounded", "Credit whose ground has changed"),
                            ("operator_unbilled", "Paid to the operator and not billed"),
                            ("operator_differs", "Operator's invoice differs"),
                        ],
                        max_length=30,
                        verbose_name="finding",
                    ),
                ),
                ("key", models.CharField(max_length=16)),
                ("facts", models.JSONField(default=dict)),
                ("amount", gasbilling.common.db_fields.MoneyField(null=True, places=2, verbose_name="net")),
                ("found_on", models.DateField(verbose_name="found on")),
                ("waived_on", models.DateField(null=True)),
                ("reason", models.CharField(blank=True, max_length=250, verbose_name="reason")),
                ("lapsed", models.BooleanField(default=False)),
                (
                    "assigned_to",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="assigned to",
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="customers.contract",
                        verbose_name="contract",
                    ),
                ),
                (
                    "seller",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="tariffs.issuer",
                        verbose_name="seller",
                    ),
                ),
                (
                    "supply",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.CASCADE, related_name="+", to="customers.supply"
                    ),
                ),
                (
                    "waived_by",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "finding",
                "indexes": [models.Index(fields=["waived_on", "code"], name="audit_finding_code")],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("lapsed", False)), fields=("key",), name="audit_finding_once"
                    )
                ],
            },
        ),
    ]
