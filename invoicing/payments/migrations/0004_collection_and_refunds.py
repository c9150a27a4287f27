import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import gasbilling.common.db_fields


class Migration(migrations.Migration):
    dependencies = [
        ("customers", "0004_former_accounts"),
        ("ledger", "0003_collection_and_refunds"),
        ("payments", "0003_interest_from"),
        ("tariffs", "0003_seller_details"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AlterField(
            model_name="bankstatement",
            name="format",
            field=models.CharField(
                choices=[
                    ("mt940", "MT940"),
                    ("mt942", "MT942"),
                    ("camt053", "camt.053"),
                    ("camt052", "camt.052"),
                    ("camt054", "camt.054"),
                    ("simp2", "SIMP2"),
                    ("elixir", "Elixir-O"),
                    ("pekao", "Pekao .exp"),
                    ("santander", "Santander XML"),
                    ("table", "CSV / XLSX"),
                ],
                max_length=10,
                verbose_name="format",
            ),
        ),
        migrations.AlterField(
            model_name="transfer",
            name="doubt",
            field=models.CharField(
                blank=True,
                choices=[
                    ("unknown", "nothing identifies the contract"),
                    ("unclear", "the number in the title is unclear"),
                    ("several", "it points to several contracts"),
                    ("other_seller", "it names another seller's document"),
                    ("payer", "the payer's account is not enough"),
                    ("reversal", "it is unclear which payment is reversed"),
                    ("returned", "an outgoing transfer came back"),
                    ("own", "it may be the seller's own VAT"),
                    ("collective", "KSeF has not yet said what its collective identifier holds"),
                    ("unbooked", "its booking was undone"),
                ],
                max_length=15,
            ),
        ),
        migrations.AlterField(
            model_name="transfer",
            name="matched_by",
            field=models.CharField(
                blank=True,
                choices=[
                    ("account", "individual account"),
                    ("document", "document number in the title"),
                    ("contract", "contract number in the title"),
                    ("payer", "known payer's account"),
                    ("reversal", "the payment that it reverses"),
                    ("refund", "the refund that it pays"),
                    ("hand", "a clerk's decision"),
                ],
                max_length=10,
            ),
        ),
        migrations.CreateModel(
            name="RefundOrder",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now, verbose_name="entered at")),
                ("file_name", models.CharField(max_length=60)),
                ("content", models.BinaryField()),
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
                    "seller",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="tariffs.issuer"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Stop",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now, verbose_name="entered at")),
                (
                    "ground",
                    models.CharField(
                        choices=[
                            ("dispute", "a dispute before the Koordynator or URE"),
                            ("defence", "a defence site"),
                            ("support", "an application for the support programme"),
                            ("other", "another ground"),
                        ],
                        max_length=10,
                        verbose_name="ground",
                    ),
                ),
                ("first_day", models.DateField(verbose_name="first day")),
                ("last_day", models.DateField(null=True, verbose_name="last day")),
                ("note", models.CharField(blank=True, max_length=250, verbose_name="remarks")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="stops",
                        to="customers.contract",
                        verbose_name="contract",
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
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Plan",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now, verbose_name="entered at")),
                ("instalments", models.JSONField()),
                ("reason", models.CharField(max_length=250, verbose_name="reason")),
                ("agreed_on", models.DateField(verbose_name="agreed on")),
                ("ended_on", models.DateField(null=True)),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="plans",
                        to="customers.contract",
                        verbose_name="contract",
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
                ("debts", models.ManyToManyField(related_name="+", to="ledger.entry")),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("ended_on", None)), fields=("contract",), name="one_plan"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Refund",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now, verbose_name="entered at")),
                ("amount", gasbilling.common.db_fields.MoneyField(places=2, verbose_name="amount")),
                ("account", models.CharField(max_length=26, verbose_name="bank account")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("asked", "to be approved"),
                            ("approved", "approved"),
                            ("ordered", "in a transfer file"),
                            ("paid", "paid"),
                            ("cancelled", "cancelled"),
                        ],
                        db_index=True,
                        default="asked",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                (
                    "approved_by",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="refunds",
                        to="customers.contract",
                        verbose_name="contract",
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
                    "transfer",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="payments.transfer"
                    ),
                ),
                (
                    "order",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="refunds",
                        to="payments.refundorder",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("state__in", ["asked", "approved", "ordered"])),
                        fields=("contract",),
                        name="one_open_refund",
                    ),
                    models.CheckConstraint(condition=models.Q(("amount__gt", 0)), name="refund_positive"),
                ],
            },
        ),
    ]
