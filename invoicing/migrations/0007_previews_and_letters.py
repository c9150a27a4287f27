import django.db.models.deletion
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import gasbilling.common.db_fields


class Migration(migrations.Migration):
    dependencies = [
        ("customers", "0005_contacts_in_search"),
        ("invoicing", "0006_bad_debt_relief"),
        ("tariffs", "0004_parts_and_kinds"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Wording",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("letter", models.CharField(max_length=20, unique=True)),
                ("text", models.TextField()),
            ],
        ),
        migrations.AddField(
            model_name="run",
            name="issue_date",
            field=models.DateField(blank=True, null=True, verbose_name="issue date"),
        ),
        migrations.AlterField(
            model_name="note",
            name="kind",
            field=models.CharField(
                choices=[
                    ("debit", "debit note"),
                    ("credit", "credit note"),
                    ("interest", "interest note"),
                    ("reminder", "reminder"),
                    ("notice", "notice of suspension"),
                    ("rise", "notice of a rise"),
                ],
                max_length=10,
                verbose_name="kind",
            ),
        ),
        migrations.CreateModel(
            name="HistoricalWording",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("letter", models.CharField(db_index=True, max_length=20)),
                ("text", models.TextField()),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical wording",
                "verbose_name_plural": "historical wordings",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Previewed",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("net", gasbilling.common.db_fields.MoneyField(places=2, verbose_name="net")),
                ("gross", gasbilling.common.db_fields.MoneyField(places=2, verbose_name="gross")),
                ("change", gasbilling.common.db_fields.MoneyField(places=2, verbose_name="change")),
                ("is_first", models.BooleanField()),
                ("left_out", models.BooleanField(default=False)),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="customers.contract"
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="previewed",
                        to="invoicing.run",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["run", "contract"], name="previewed_contract"),
                    models.Index(fields=["run", "gross"], name="previewed_gross"),
                    models.Index(fields=["run", "change"], name="previewed_change"),
                ],
            },
        ),
        migrations.CreateModel(
            name="RiseNotice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="customers.contract"
                    ),
                ),
                (
                    "note",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="rise", to="invoicing.note"
                    ),
                ),
                (
                    "tariff",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="tariffs.tariff",
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("tariff", "contract"), name="rise_notice_once")],
            },
        ),
    ]
