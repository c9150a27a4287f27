import django.core.validators
import django.db.models.deletion
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import gasbilling.common.db_fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("customers", "0004_former_accounts"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="HistoricalAgreement",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("valid_from", models.DateField(verbose_name="valid from")),
                ("valid_to", models.DateField(blank=True, db_index=True, null=True, verbose_name="valid to")),
                (
                    "price",
                    gasbilling.common.db_fields.FixedDecimalField(
                        blank=True, null=True, places=2, verbose_name="fixed price (zł/MWh)"
                    ),
                ),
                (
                    "index",
                    models.CharField(
                        blank=True,
                        help_text="In place of a fixed price: names joined by +.",
                        max_length=250,
                        verbose_name="series",
                    ),
                ),
                (
                    "margin",
                    gasbilling.common.db_fields.FixedDecimalField(
                        blank=True, null=True, places=6, verbose_name="margin (zł/MWh)"
                    ),
                ),
                (
                    "plain_mean",
                    models.BooleanField(default=False, verbose_name="a plain mean, even where there is hourly data"),
                ),
                (
                    "monthly_fee",
                    gasbilling.common.db_fields.MoneyField(
                        blank=True,
                        help_text="Left empty, the subscription stays.",
                        null=True,
                        places=2,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="opłata handlowa (zł a month)",
                    ),
                ),
                (
                    "tariff_share",
                    gasbilling.common.db_fields.FixedDecimalField(
                        blank=True,
                        help_text="What a housing body, school or hospital has declared. It takes the tariff's price.",
                        null=True,
                        places=4,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="protected share (%)",
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="customers.contract",
                    ),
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
                (
                    "supply",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="customers.supply",
                        verbose_name="metering point",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical price agreement",
                "verbose_name_plural": "historical price agreements",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalSeriesValue",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("name", models.CharField(max_length=60, verbose_name="series")),
                ("span", models.PositiveSmallIntegerField(choices=[(1, "Day"), (2, "Month"), (3, "Year")])),
                ("first_day", models.DateField()),
                ("value", gasbilling.common.db_fields.FixedDecimalField(places=6, verbose_name="value (zł/MWh)")),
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
                "verbose_name": "historical series value",
                "verbose_name_plural": "historical series values",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="SeriesValue",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=60, verbose_name="series")),
                ("span", models.PositiveSmallIntegerField(choices=[(1, "Day"), (2, "Month"), (3, "Year")])),
                ("first_day", models.DateField()),
                ("value", gasbilling.common.db_fields.FixedDecimalField(places=6, verbose_name="value (zł/MWh)")),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("name", "first_day", "span"), name="series_value_once")
                ],
            },
        ),
        migrations.CreateModel(
            name="Agreement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("valid_from", models.DateField(verbose_name="valid from")),
                ("valid_to", models.DateField(blank=True, db_index=True, null=True, verbose_name="valid to")),
                (
                    "price",
                    gasbilling.common.db_fields.FixedDecimalField(
                        blank=True, null=True, places=2, verbose_name="fixed price (zł/MWh)"
                    ),
                ),
                (
                    "index",
                    models.CharField(
                        blank=True,
                        help_text="In place of a fixed price: names joined by +.",
                        max_length=250,
                        verbose_name="series",
                    ),
                ),
                (
                    "margin",
                    gasbilling.common.db_fields.FixedDecimalField(
                        blank=True, null=True, places=6, verbose_name="margin (zł/MWh)"
                    ),
                ),
                (
                    "plain_mean",
                    models.BooleanField(default=False, verbose_name="a plain mean, even where there is hourly data"),
                ),
                (
                    "monthly_fee",
                    gasbilling.common.db_fields.MoneyField(
                        blank=True,
                        help_text="Left empty, the subscription stays.",
                        null=True,
                        places=2,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="opłata handlowa (zł a month)",
                    ),
                ),
                (
                    "tariff_share",
                    gasbilling.common.db_fields.FixedDecimalField(
                        blank=True,
                        help_text="What a housing body, school or hospital has declared. It takes the tariff's price.",
                        null=True,
                        places=4,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="protected share (%)",
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="agreements", to="customers.contract"
                    ),
                ),
                (
                    "supply",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="customers.supply",
                        verbose_name="metering point",
                    ),
                ),
            ],
            options={
                "verbose_name": "price agreement",
                "ordering": ["-valid_from", "pk"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("valid_to__gte", models.F("valid_from"))),
                        name="agreement_dates",
                        violation_error_message="The end is before the start.",
                    )
                ],
            },
        ),
    ]
